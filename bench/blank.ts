// How soon a blank site answers, beside one that release 0.1 wrote: node --import tsx bench/blank.ts [rounds]

import { join } from 'node:path'
import { table } from '../framework/core/text.ts'
import { BIN, copyOfKit, Folder, REPO } from '../test/kit/support.ts'
import { claimCores, median, spread, startServer } from './tools.ts'

const rounds = Number(process.argv[2] ?? 21)
const kit = await copyOfKit()
await kit.run(`git clone -q '${REPO}' ../release && git -C ../release checkout -q 9f8abe8`)

const sites = []
for (const [name, maker] of [
  ['0.1', new Folder('release')],
  ['now', kit],
] as const) {
  await maker.zest(`new ../blank-${name} --blank`)
  const folder = new Folder(`blank-${name}`)
  await folder.zest('build')
  sites.push({ name, bin: join(folder.path, BIN), times: [] as number[] })
}

claimCores()
// Round 0 makes the database.
for (let round = 0; round <= rounds; round++) {
  for (const { bin, times } of sites) {
    const server = await startServer([bin, 'start'], { LOG_LEVEL: 'silent' }, '/')
    if (round > 0) times.push(server.launch)
    await server.stop()
  }
}
const before = median(sites[0]?.times ?? [])
const rows = sites.map(({ name, times }) => [name, spread(times), (median(times) / before).toFixed(2)])
console.log(table([['', 'ms', '× 0.1'], ...rows]))
