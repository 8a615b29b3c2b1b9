// Other versions of Node, and a machine that has no compiler.

import assert from 'node:assert/strict'
import { existsSync, mkdirSync, mkdtempSync, symlinkSync } from 'node:fs'
import { homedir } from 'node:os'
import { delimiter, dirname, join } from 'node:path'
import { Folder, scratch } from './support.ts'

const CACHE = join(homedir(), '.cache', 'zest')
const COMPILERS = 'cc c++ gcc g++ clang make python python3'
/** What npm and the tests run. Debian's Chromium starts from a shell script, which needs the rest. */
const PROGRAMS = `node npm npx sh env git tar openssl chromium chromium-browser chromium-headless-shell google-chrome
  basename cat cut dirname getconf grep id ls sed tr uname`.split(/\s+/)

const shell = new Folder('.')
const pathOf = (program: string, path: string) =>
  path
    .split(delimiter)
    .map((folder) => join(folder, program))
    .find((file) => existsSync(file))

/** The variables that make a command run on this major version of Node. */
export async function onNode(major: number): Promise<{ PATH: string; npm_config_nodedir?: string }> {
  const own = (await shell.run('printf %s "$PATH"')).trim()
  if (process.versions.node.startsWith(`${major}.`)) return { PATH: dirname(process.execPath) + delimiter + own }
  const home = await fetchNode(major, own)
  const env = { PATH: join(home, 'bin') + delimiter + own, npm_config_nodedir: home }
  assert.match(await shell.run('node --version', { env }), new RegExp(`^v${major}\\.`))
  return env
}

/** The same, with a PATH that leads to no compiler, and no download of a prebuilt better-sqlite3 12. */
export async function withNoCompiler(major: number): Promise<Record<string, string>> {
  const { PATH } = await onNode(major)
  const bin = mkdtempSync(join(scratch, 'bin-'))
  for (const program of PROGRAMS) {
    const file = pathOf(program, PATH)
    if (file) symlinkSync(file, join(bin, program))
  }
  assert.equal(await shell.run(`for p in ${COMPILERS}; do command -v $p; done; true`, { env: { PATH: bin } }), '')
  return { PATH: bin, npm_config_build_from_source: 'true' }
}

/** conda-forge's build comes with the npm of its day. Without micromamba, npm's package of the binary will do. */
async function fetchNode(major: number, path: string): Promise<string> {
  const folder = new Folder(join(CACHE, `node-${major}`))
  if (!folder.has('home')) {
    mkdirSync(folder.path, { recursive: true })
    const { platform, arch } = process
    const name = `node-${platform === 'darwin' && arch === 'arm64' ? 'bin-' : ''}${platform}-${arch}`
    // The link is made last, so that an interrupted download is not taken for a whole one.
    await folder.run(
      pathOf('micromamba', path)
        ? `rm -rf conda && micromamba create -y -q -p "$PWD/conda" -c conda-forge nodejs=${major} && ln -s conda home`
        : `npm install --prefix . ${name}@${major} && ln -s node_modules/${name} home`,
    )
  }
  return join(folder.path, 'home')
}
