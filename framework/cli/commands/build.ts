// Compiles the site and the packages that it is sure of into one file, which loads far faster than a thousand.

import { accessSync, constants, mkdirSync, readdirSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import esbuild, { type Plugin } from 'esbuild'
import { errorCode } from '../../core/errors.ts'
import { isInside } from '../../core/paths.ts'
import { BROWSER_FILE, bundleScript } from '../../http/browser-code.ts'
import type { Command } from '../command.ts'
import { filesIn } from '../files.ts'
import { DRIVERS } from '../packages.ts'
import { CACHE, ROOT } from '../places.js'
import { keepPathsAndNames } from '../site-files.ts'
import { ENTRY, fingerprint, MANIFEST } from '../start.js'
import { readJson } from '../system.js'

/** Any other package may read its own files or load an addon, so it stays in node_modules. */
const SAFE = `@fastify/busboy @hono/node-server dotenv eta fastest-levenshtein hono iron-session iron-webcrypto kysely
  lru-cache markdown-it markdown-it-footnote mime zod`.split(/\s+/)
/** pino's transports need its files. The framework uses none, but a site might. */
const SAFE_IN_FRAMEWORK = ['pino']
/** A server that is still running needs its own bundle, for new workers and for stack traces. */
const BUNDLES_KEPT = 5
const COMPILER = [import.meta.filename, join(import.meta.dirname, '../site-files.ts')]
const SETTINGS = ['package.json', 'package-lock.json', 'tsconfig.json', 'app/tsconfig.json']

const REQUIRE = "const require = process.getBuiltinModule('node:module').createRequire(import.meta.url);"

export const build: Command = {
  usage: '',
  summary: 'Compile the site ahead of time, as start does when it must',
  details: 'Use it where the site will run from a folder that it cannot write to.',
  run: bundle,
}

async function bundle(): Promise<void> {
  checkCache()
  const began = Date.now()
  const { outputFiles, metafile } = await esbuild.build({
    entryPoints: [ENTRY],
    absWorkingDir: ROOT,
    outfile: join(CACHE, 'site.mjs'),
    bundle: true,
    platform: 'node',
    format: 'esm',
    target: 'node20',
    // One character beyond Latin-1, in any comment, would make V8 hold and scan the whole file at twice the size.
    minifyWhitespace: true,
    lineLimit: 120,
    banner: { js: REQUIRE },
    external: DRIVERS,
    plugins: [leavePackagesOut(), keepPathsAndNames()],
    sourcemap: 'external',
    sourcesContent: false,
    metafile: true,
    write: false,
    logLevel: 'silent',
  })

  const scripts = filesIn('.', 'app')
    .filter((file) => BROWSER_FILE.test(file))
    .map((source) => ({ source, ...bundleScript(ROOT, source, true) }))

  const read = [...Object.keys(metafile.inputs), ...scripts.flatMap(({ inputs }) => inputs)]
  const files = read.filter((file) => statSync(file, { throwIfNoEntry: false }))
  // A new file in a folder can change what an import means, or be browser code.
  const folders = new Set([
    ...files.filter((file) => !file.includes('node_modules/')).map(dirname),
    ...foldersIn('app'),
  ])
  const inputs = [...files, ...folders, ...SETTINGS, ...COMPILER]
  const madeFrom = fingerprint(inputs)
  const isSavedMeanwhile = (file: string) => statSync(file).mtimeMs > began && statSync(file).mtimeMs < Date.now()
  if (files.some(isSavedMeanwhile)) return bundle()

  const name = `site-${madeFrom.slice(0, 12)}.mjs`
  for (const { path, contents } of outputFiles)
    publish(join(CACHE, path.endsWith('.map') ? `${name}.map` : name), contents)
  publish(
    join(CACHE, `${name}.json`),
    JSON.stringify(Object.fromEntries(scripts.map(({ source, code }) => [source, code]))),
  )
  publish(MANIFEST, JSON.stringify({ name, inputs, madeFrom }))
  removeOldBundles()
  console.log(`Compiled the site into ${join(CACHE, name)}`)
}

function foldersIn(folder: string): string[] {
  const inside = readdirSync(folder, { withFileTypes: true }).filter((entry) => entry.isDirectory())
  return [folder, ...inside.flatMap(({ name }) => (name === 'node_modules' ? [] : foldersIn(`${folder}/${name}`)))]
}

function checkCache(): void {
  try {
    mkdirSync(CACHE, { recursive: true })
    accessSync(CACHE, constants.W_OK)
  } catch (cause) {
    throw new Error(`Cannot write to ${CACHE} (${errorCode(cause)}). Run "npx zest build" as its owner.`, { cause })
  }
}

function leavePackagesOut(): Plugin {
  // What an outside package shares with the site must stay outside too, or there would be two of each class.
  const outside = Object.keys(readJson('package.json').dependencies ?? {}).filter((name) => !SAFE.includes(name))
  const shared = outside.flatMap((name) => {
    const { dependencies, peerDependencies } = readJson(`node_modules/${name}/package.json`) ?? {}
    return Object.keys({ ...dependencies, ...peerDependencies })
  })
  const isPackageCode = (file: string) => /[\\/]node_modules[\\/].*(?<!ts|tsx)$/.test(file)

  return {
    name: 'leave packages out',
    setup({ onResolve, resolve }) {
      onResolve({ filter: /^[\w@]/ }, async ({ path, importer, kind, resolveDir, pluginData }) => {
        if (pluginData === 'asked' || kind === 'entry-point') return undefined
        const name = path.split('/', path.startsWith('@') ? 2 : 1).join('/')
        const isSafe =
          SAFE.includes(name) || (SAFE_IN_FRAMEWORK.includes(name) && isInside(join(ROOT, 'framework'), importer))
        if (isSafe ? !shared.includes(name) : isPackageCode(importer)) return undefined
        // An alias from tsconfig.json looks like a package, but is the site's own code.
        const found = await resolve(path, { kind, resolveDir, pluginData: 'asked' })
        return isPackageCode(found.path) ? { path, external: true } : undefined
      })
    },
  }
}

/** A rename is whole, so processes that start together never see half a file. */
function publish(file: string, contents: string | Uint8Array): void {
  const draft = `${file}.${crypto.randomUUID()}`
  writeFileSync(draft, contents, { flush: true })
  renameSync(draft, file)
}

function removeOldBundles(): void {
  const age = (file: string) => -(statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0)
  const bundles = readdirSync(CACHE).flatMap((name) => (name.endsWith('.mjs') ? [join(CACHE, name)] : []))
  for (const file of bundles.sort((a, b) => age(a) - age(b)).slice(BUNDLES_KEPT)) {
    for (const part of [file, `${file}.map`, `${file}.json`]) rmSync(part, { force: true })
  }
}
