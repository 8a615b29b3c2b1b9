// Runs one of that site's commands, without the time that the whole command line takes to load.

import { internalsOf } from '../../app.ts'
import { createSite } from './jobs-site.fixture.ts'

const [name, ...words] = process.argv.slice(2)
const app = createSite({ log: 'warn' })
try {
  await app.ready()
  process.exitCode = await internalsOf(app).commands.get(name).run(words)
} finally {
  await app.close()
}
