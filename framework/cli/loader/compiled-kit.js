// Most of a command's or a test's start goes on loading hundreds of small files. So framework/ and its two largest
// packages are compiled once into a few big ones, and hooks.js serves those in place of the source.

import { createHash } from 'node:crypto'
import * as fs from 'node:fs'
import { basename, dirname, join, sep } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { CACHE, KIT, ROOT } from '../places.js'
import { readJson } from '../system.js'

const FRAMEWORK = join(KIT, 'framework')
const KITS = join(CACHE, 'kits')
const PACKAGES = ['kysely', 'zod']
/** A command that is still running may yet load a part of an older one. */
const KITS_KEPT = 5

/**
 * @typedef {object} CompiledKit
 * @property {string} url The folder of the compiled files.
 * @property {Record<string, { file: string, hasDefault: boolean }>} modules By the URL of their source.
 */

/**
 * Compiles the kit if it has changed. Where that fails, as in a read-only folder or after a syntax error, this gives
 * nothing and the source is loaded instead.
 * @returns {Promise<CompiledKit | undefined>}
 */
export async function compiledKit() {
  // The kit as a package is compiled already.
  if (ROOT !== KIT) return undefined
  try {
    const sources = sourcesIn(FRAMEWORK)
    const folder = join(KITS, hashOf(sources))
    if (!fs.existsSync(folder)) await publish(sources, folder)
    return { url: `${pathToFileURL(fs.realpathSync(folder))}/`, modules: readJson(join(folder, 'modules.json')) }
  } catch (error) {
    if (process.env.LOG_LEVEL === 'debug') console.error(`framework/ runs from its source, which is slower. ${error}`)
    return undefined
  }
}

/**
 * All but the tests, and the commands, of which a process needs few.
 * @param {string} folder
 * @returns {string[]}
 */
function sourcesIn(folder) {
  return fs.readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name)
    if (entry.isDirectory()) return path === join(FRAMEWORK, 'cli') ? [] : sourcesIn(path)
    return /(?<!\.(test|types|services|fixture|d))\.[jt]s$/.test(path) ? [path] : []
  })
}

/** @param {string[]} sources */
function hashOf(sources) {
  const packages = [...PACKAGES, 'esbuild'].map((name) => join(KIT, 'node_modules', name, 'package.json'))
  const settings = [join(KIT, 'tsconfig.json'), ...packages].filter((file) => fs.existsSync(file))
  const hash = createHash('sha256')
  for (const file of [import.meta.filename, ...settings, ...sources]) {
    hash.update(`\0${file}\0`).update(fs.readFileSync(file))
  }
  // A package may have been patched. Its files are too many to read, so their sizes and times stand for them.
  for (const file of PACKAGES.flatMap(filesOf)) {
    const { size, mtimeMs } = fs.statSync(file)
    hash.update(`\0${size} ${mtimeMs}`)
  }
  return hash.digest('hex').slice(0, 16)
}

/**
 * A package's ES modules.
 * @param {string} name
 */
function filesOf(name) {
  const folder = join(KIT, 'node_modules', name)
  const files = fs.existsSync(folder) ? fs.readdirSync(folder, { recursive: true, encoding: 'utf8' }) : []
  return files.filter((file) => file.endsWith('.js') && !file.includes('cjs')).map((file) => join(folder, file))
}

/**
 * A rename is atomic, so processes that start together never see half a kit.
 * @param {string[]} sources
 * @param {string} folder
 */
async function publish(sources, folder) {
  fs.mkdirSync(KITS, { recursive: true })
  const draft = fs.realpathSync(fs.mkdtempSync(`${folder}-`))
  try {
    fs.chmodSync(draft, 0o755)
    await compile([...sources.filter((file) => file.endsWith('.ts')), ...PACKAGES.flatMap(entriesOf)], draft)
    if (hashOf(sources) !== basename(folder)) throw new Error('A file was saved while it was being compiled.')
    fs.renameSync(draft, folder)
  } catch (error) {
    fs.rmSync(draft, { recursive: true, force: true })
    if (!fs.existsSync(folder)) throw error
  }
  const kits = fs.readdirSync(KITS).flatMap((name) => (name.includes('-') ? [] : [join(KITS, name)]))
  kits.sort((a, b) => fs.statSync(b).mtimeMs - fs.statSync(a).mtimeMs)
  for (const old of kits.slice(KITS_KEPT)) if (old !== folder) fs.rmSync(old, { recursive: true, force: true })
}

/**
 * The files that a package lets others import.
 * @param {string} name
 */
function entriesOf(name) {
  const paths = Object.keys(readJson(join(KIT, 'node_modules', name, 'package.json'))?.exports ?? {})
  const modules = paths.filter((path) => !/\*|\.json$/.test(path))
  return [...new Set(modules.map((path) => fileURLToPath(import.meta.resolve(name + path.slice(1)))))]
}

/**
 * Each file gets an entry, so that there is one copy of it however it is imported.
 * @param {string[]} files
 * @param {string} outdir
 */
async function compile(files, outdir) {
  const esbuild = await import('esbuild')
  const { metafile } = await esbuild.build({
    entryPoints: files.map((file, index) => ({ in: isFrameworkFile(file) ? `entry:${file}` : file, out: `${index}` })),
    absWorkingDir: outdir,
    outdir,
    outExtension: { '.js': '.mjs' },
    bundle: true,
    splitting: true,
    platform: 'node',
    format: 'esm',
    target: 'node20',
    keepNames: true,
    minifyWhitespace: true,
    lineLimit: 120,
    ignoreAnnotations: true,
    plugins: [{ name: 'kit', setup: (build) => setUp(build, files) }],
    sourcemap: true,
    sourcesContent: false,
    metafile: true,
    logLevel: 'silent',
  })
  const modules = files.map((source, index) => {
    const file = `${index}.mjs`
    return [pathToFileURL(source), { file, hasDefault: metafile.outputs[file]?.exports.includes('default') }]
  })
  fs.writeFileSync(join(outdir, 'modules.json'), JSON.stringify(Object.fromEntries(modules)))
}

/**
 * @param {import('esbuild').PluginBuild} build
 * @param {string[]} files
 */
function setUp({ onResolve, onLoad, esbuild }, files) {
  onResolve({ filter: /^entry:/ }, ({ path }) => ({ path: path.slice('entry:'.length), namespace: 'entry' }))
  onResolve({ filter: /^[\w@][^:]*$|^node:/ }, ({ path }) =>
    PACKAGES.includes(path.split('/')[0] ?? '') ? undefined : { path, external: true },
  )

  // esbuild puts files in one chunk if the same entries reach them. So each entry imports its module's index.
  onLoad({ filter: /./, namespace: 'entry' }, ({ path }) => {
    const [index, file] = [indexAbove(path, files), path].map((text) => JSON.stringify(text))
    const named = /^export default\b/m.test(fs.readFileSync(path, 'utf8')) ? `export { default } from ${file}` : ''
    return { contents: `import ${index}; export * from ${file}; ${named}`, resolveDir: FRAMEWORK }
  })

  // `import.meta` still points at the source file.
  onLoad({ filter: /\.ts$/, namespace: 'file' }, async ({ path }) => {
    const source = fs.readFileSync(path, 'utf8')
    if (!source.includes('import.meta')) return undefined
    const meta = { url: pathToFileURL(path), filename: path, dirname: dirname(path) }
    const define = Object.fromEntries(
      Object.entries(meta).map(([key, to]) => [`import.meta.${key}`, JSON.stringify(to)]),
    )
    const { code } = await esbuild.transform(source, {
      loader: 'ts',
      define,
      sourcefile: basename(path),
      sourcemap: 'inline',
    })
    return { contents: code }
  })
}

/**
 * The index.ts of the module that a file is in, or else the core's.
 * @param {string} path
 * @param {string[]} files
 * @returns {string}
 */
function indexAbove(path, files) {
  const index = join(dirname(path), 'index.ts')
  return files.includes(index) || dirname(path) === FRAMEWORK ? index : indexAbove(dirname(path), files)
}

/** @param {string} file */
function isFrameworkFile(file) {
  return file.startsWith(FRAMEWORK + sep)
}
