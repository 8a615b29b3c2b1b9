// `npm test` and `npm run test:services`.

import { appendFileSync, existsSync, mkdtempSync, rmSync } from 'node:fs'
import { availableParallelism, tmpdir } from 'node:os'
import { join, relative, resolve } from 'node:path'
import { PassThrough } from 'node:stream'
import { finished } from 'node:stream/promises'
import { pathToFileURL } from 'node:url'
import { parse } from 'dotenv'
import { unknownName } from '../../core/errors.ts'
import { table } from '../../core/text.ts'
import { SETTINGS } from '../../modules/testing/settings.ts'
import { wantsCheck } from '../check/site.ts'
import { DECLARATIONS, refreshViewTypes } from '../check/view-types.ts'
import type { Command } from '../command.ts'
import { filesIn, textOf } from '../files.ts'
import { BIN, TYPED_IN } from '../places.js'
import { hashOf, RECORD } from '../pristine.ts'
import { run } from '../system.js'
import { findBrowser, runTool, scriptOf } from '../tools.ts'

type Env = NodeJS.ProcessEnv
/** A step with a `headStart` runs beside the steps before it, and its output waits for its turn. */
type Step = [name: string, work: () => Promise<boolean>, headStart?: (signal: AbortSignal) => void]

const PARTS = ['unit', 'check', 'types', 'e2e', 'services']
/** Release 0.1 kept the test of its own folders and exports outside framework/, where no upgrade replaces it. */
const OLD_STRUCTURE = { file: 'test/structure.test.ts', hash: '35d856590089ccdedb8e3bf78d2fe0f60fba0a12' }
const LOADER = ['--import', import.meta.resolve('../loader/register.js')]
const SERVERS: Record<string, Env> = {
  'PostgreSQL and Redis': { SITE_TEST_DATABASE: 'postgres', SITE_TEST_REDIS: '1' },
  MariaDB: { SITE_TEST_DATABASE: 'mysql' },
}

export const test: Command = {
  usage: '[part or path...]',
  summary: 'Run the check, and the unit, type and browser tests',
  details: `The parts are ${PARTS.join(', ')}; the last needs database servers, and runs only when named.
Any other word chooses the test files that have it in their path.`,
  run: ({ args }) => runTests(args),
}

async function runTests(words: string[]): Promise<boolean> {
  const scratch = mkdtempSync(join(tmpdir(), 'zest-test-'))
  const ending = new AbortController()
  try {
    const results: [string, string][] = []
    const steps = plan(words, scratch)
    for (const [, , headStart] of steps.slice(1)) headStart?.(ending.signal)
    for (const [name, work] of steps) {
      console.log(`\n== ${name}`)
      results.push([(await work()) ? 'passed' : 'FAILED', name])
    }
    if (results.length === 0) throw new Error('There are no such tests.')
    console.log(`\n${table(results)}`)
    return results.every(([result]) => result === 'passed')
  } finally {
    ending.abort()
    rmSync(scratch, { recursive: true, force: true })
  }
}

function plan(words: string[], scratch: string): Step[] {
  const named = words.filter((word) => PARTS.includes(word))
  const paths = words.filter((word) => !PARTS.includes(word))
  const files = chooseFiles(paths)
  const byDefault =
    paths.length > 0 ? ['unit', 'e2e', 'files'] : ['unit', 'types', 'e2e', ...(wantsCheck() ? ['check'] : [])]
  const parts = named.length > 0 ? named : byDefault
  const having = (pattern: RegExp) => files.filter((file) => pattern.test(file))

  const env = isolatedEnv(scratch)
  // A test that forgets to choose a data folder must not get the developer's.
  const siteEnv = (more?: Env) => ({ ...env, DATA_DIR: mkdtempSync(join(scratch, 'data-')), ...more })
  const steps: Step[] = []
  const add = (name: string, pattern: RegExp, runner: (files: string[], env: Env) => Promise<boolean>, env: Env) => {
    if (having(pattern).length > 0) steps.push([name, () => runner(having(pattern), env)])
  }

  if (parts.includes('unit')) {
    add('framework tests', /^framework\/.*\.test\.ts$/, (files) => nodeTests(byFolder(files, scratch), env), env)
    add('site tests', /^(app|test)\/.*\.test\.ts$/, nodeTests, siteEnv())
  }
  // Before the compiler, which reads the types that the check writes.
  if (parts.includes('check')) steps.push(['check', () => run(process.execPath, [BIN, 'check'], { env })])
  if (parts.includes('types') || (parts.includes('files') && having(/\.types\.ts$/).length > 0)) {
    for (const project of ['tsconfig.json', 'tsconfig.types.json'].filter((file) => existsSync(file))) {
      const mayBeStale = project === 'tsconfig.json' && !parts.includes('check') && existsSync(DECLARATIONS)
      steps.push([`types (${project})`, () => compile(project, mayBeStale)])
    }
  }
  if (parts.includes('e2e') && having(/^e2e\//).length > 0) steps.push(browserStep(having(/^e2e\//), siteEnv()))
  // A path such as "framework/stores" must not bring in tests that need a server, unless it names one.
  if (parts.includes('services') || paths.some((path) => path.endsWith('.services.ts'))) {
    add('tests that need servers', /\.services\.ts$/, nodeTests, env)
  }
  for (const [name, server] of parts.includes('services') ? Object.entries(SERVERS) : []) {
    add(`site tests on ${name}`, /^app\/.*\.test\.ts$/, nodeTests, siteEnv(server))
    add(`browser tests on ${name}`, /^e2e\//, browserTests, siteEnv(server))
  }
  return steps
}

function chooseFiles(paths: string[]): string[] {
  const all = ['framework', 'app', 'test', 'e2e']
    .flatMap((folder) => filesIn('.', folder))
    .filter((file) => /\.(test|spec|types|services)\.ts$/.test(file) && !/^test\/.*\//.test(file))
  const old = all.indexOf(OLD_STRUCTURE.file)
  if (old >= 0 && hashOf(OLD_STRUCTURE.file) === OLD_STRUCTURE.hash) {
    console.log(`Not run: ${all.splice(old, 1)}, which describes the inside of release 0.1's framework/. Delete it.`)
  }
  // A framework/ that `new` or `upgrade` put here has been tested already.
  if (paths.length === 0) return existsSync(RECORD) ? all.filter((file) => !file.startsWith('framework/')) : all

  const chosen = paths.flatMap((path) => {
    const piece = existsSync(resolve(TYPED_IN, path)) ? relative('.', resolve(TYPED_IN, path)) : path
    const files = all.filter((file) => file.includes(piece.replaceAll('\\', '/')))
    if (files.length === 0) throw unknownName('test file or part', path, [...PARTS, ...all])
    return files
  })
  return [...new Set(chosen)]
}

/** Without the developer's settings: the kit's own, those that .env.example names, and the .env file. */
function isolatedEnv(scratch: string): Env {
  const sites = textOf('.env.example').match(/(?<=^#? ?)\w+(?==)/gm) ?? ['']
  const isForTests = (name: string) => name === 'CHROMIUM_PATH' || /^TEST_\w+_URL$/.test(name)
  const isSetting = (name: string) => SETTINGS.test(name) || (sites.includes(name) && !isForTests(name))
  return Object.fromEntries([
    ...Object.entries(parse(textOf('.env'))).filter(([name]) => isForTests(name)),
    ...Object.entries(process.env).filter(([name]) => !isSetting(name) && name !== 'NODE_TEST_CONTEXT'),
    ['ENV_FILE', join(scratch, 'no.env')],
  ])
}

async function compile(project: string, mayBeStale: boolean): Promise<boolean> {
  // Where the site does not load, the compiler is the one to say why.
  if (mayBeStale) await refreshViewTypes().catch(() => {})
  // The compiler keeps most of what it allocates, so collecting is largely wasted.
  return runTool('tsc', ['--project', project], { env: { GOGC: '300', ...process.env } })
}

/** The framework's tests clean up after themselves, so those of one folder can share a process and its start. */
function byFolder(files: string[], scratch: string): string[] {
  const entries = new Set<string>()
  for (const file of files) {
    const folder = /^framework\/(modules\/)?([^/]+\/)?/.exec(file)?.[0] ?? ''
    const entry = join(scratch, `${folder.replaceAll('/', '.')}mjs`)
    appendFileSync(entry, `import ${JSON.stringify(pathToFileURL(file))}\n`)
    entries.add(entry)
  }
  return [...entries]
}

function nodeTests(files: string[], env: Env): Promise<boolean> {
  // Node's default leaves one core idle, which on a small machine is half of it.
  const options = [...LOADER, '--test', '--test-reporter=spec', `--test-concurrency=${availableParallelism()}`]
  return run(process.execPath, [...options, ...files], { env })
}

/** A browser leaves a core idle much of the time, so the other steps run meanwhile. */
function browserStep(files: string[], env: Env): Step {
  const output = new PassThrough()
  let early: Promise<boolean> | undefined
  function headStart(signal: AbortSignal): void {
    const colors = process.stdout.isTTY && process.stdout.hasColors() ? { FORCE_COLOR: '1' } : {}
    early = browserTests(files, { ...colors, ...env }, { output, signal, killSignal: 'SIGINT' })
    // A failure is reported in its turn.
    early.catch(() => {})
  }
  function work(): Promise<boolean> {
    if (!early) return browserTests(files, env)
    output.pipe(process.stdout, { end: false })
    return early.finally(() => finished(output.end()))
  }
  return ['browser tests', work, headStart]
}

async function browserTests(files: string[], env: Env, options?: Parameters<typeof run>[2]): Promise<boolean> {
  const browser = await findBrowser(env.CHROMIUM_PATH?.trim())
  // Playwright reads each argument as a regular expression.
  const patterns = files.map((file) => `${file.replace(/[^\w/-]/g, '\\$&')}$`)
  const args = ['--import', import.meta.resolve('../loader/playwright.js'), scriptOf('playwright'), 'test', ...patterns]
  return run(process.execPath, args, { ...options, env: { ...env, CHROMIUM_PATH: browser } })
}
