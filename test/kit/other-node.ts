// Repeats `npm test` on another Node, in a temporary copy: npm run test:node -- 24

import { spawnSync } from 'node:child_process'
import { onNode, withNoCompiler } from './nodes.ts'
import { copyOfKit } from './support.ts'

const [major = '24', ...parts] = process.argv.slice(2)
if (!/^\d+$/.test(major)) throw new Error(`Give a major version of Node, such as 22, and not "${major}".`)

// Only Node 20 has to build SQLite.
const node = await (major === '20' ? onNode : withNoCompiler)(Number(major))
const kit = await copyOfKit()
const env = {
  ...Object.fromEntries(Object.entries(process.env).filter(([variable]) => !/^npm_|^NODE$/.test(variable))),
  ...node,
}

console.log(`Running npm test on Node ${major}`)
process.exitCode = spawnSync('npm', ['test', '--', ...parts], { cwd: kit.path, env, stdio: 'inherit' }).status ?? 1
// With a new data folder, this also loads the migrations from the bundle, which each Node does in its own way.
const server = await kit.serve('npm start', node)
if ((await server.text('/up')) !== 'OK' || (await server.stop()) !== 0) throw new Error(server.output)
console.log(`npm start serves on Node ${major}`)
