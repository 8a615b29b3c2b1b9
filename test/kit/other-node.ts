// Repeats `npm test` on another Node, in a temporary copy: npm run test:node -- 24

import { spawnSync } from 'node:child_process'
import { delimiter, join } from 'node:path'
import { copyOfKit, Folder } from './support.ts'

const [major = '24', ...parts] = process.argv.slice(2)
if (!/^\d+$/.test(major)) throw new Error(`Give a major version of Node, such as 22, and not "${major}".`)

// The package `node` only fetches this one, which holds the binary and the headers that better-sqlite3 compiles against.
const name = `node-${process.platform === 'darwin' && process.arch === 'arm64' ? 'bin-' : ''}${process.platform}-${process.arch}`
const runtime = new Folder('node')
runtime.write('package.json', '{}')
await runtime.run(`npm install ${name}@${major}`)
const home = join(runtime.path, 'node_modules', name)

const kit = await copyOfKit()
const env = {
  ...Object.fromEntries(Object.entries(process.env).filter(([variable]) => !/^npm_|^NODE$/.test(variable))),
  PATH: [join(home, 'bin'), process.env.PATH].join(delimiter),
  npm_config_nodedir: home,
}
const version = String(spawnSync('node', ['--version'], { env }).stdout).trim()
if (!version.startsWith(`v${major}.`)) throw new Error(`The PATH leads to Node ${version}, and not to ${major}.`)

console.log(`Running npm test on Node ${version}`)
process.exitCode = spawnSync('npm', ['test', '--', ...parts], { cwd: kit.path, env, stdio: 'inherit' }).status ?? 1
// With a new data folder, this also loads the migrations from the bundle, which each Node does in its own way.
const server = await kit.serve('npm start', { PATH: env.PATH })
if ((await server.text('/up')) !== 'OK' || (await server.stop()) !== 0) throw new Error(server.output)
console.log(`npm start serves on Node ${version}`)
