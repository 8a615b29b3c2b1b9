// Installs what the checks lack: the kit's own packages, and then those of this folder.

import { join } from 'node:path'
import { install } from '../../framework/cli/install.js'

for (const folder of ['../..', '.']) {
  process.chdir(join(import.meta.dirname, folder))
  await install({ tools: true })
}
