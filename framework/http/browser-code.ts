// Bundles `app/**/*.browser.ts`. Under `npm start` that was done ahead, so the server never holds the compiler.

import { readFileSync } from 'node:fs'
import { createRequire, isBuiltin } from 'node:module'
import { join } from 'node:path'
import type { Metafile } from 'esbuild'
import { withCode } from '../core/errors.ts'
import { findIn } from '../core/paths.ts'
import { isHidden } from './response/files.ts'

export const BROWSER_FILE = /\.browser\.ts$/

const KIT = /^(#framework|zest-kit)(\/|$)/

/** The source of a script, from the site's root: `/events/seats.js` is made from `app/events/seats.browser.ts`. */
export function sourceOf(path: string): string {
  return `app${path.replace(/\.js$/, '.browser.ts')}`
}

/** The code for a source, if there is one. */
export function findScript(root: string, source: string, minify: boolean): string | undefined {
  const ready = compiledScripts()
  if (ready) return ready[source]
  return isHidden(source) || !findIn([root], source) ? undefined : bundleScript(root, source, minify).code
}

let compiled: Record<string, string> | undefined

/** What `zest build` wrote beside the bundle that this process runs. */
function compiledScripts(): typeof compiled {
  const bundle = process.env.ZEST_BUNDLE
  if (bundle) compiled ??= JSON.parse(readFileSync(`${bundle}.json`, 'utf8'))
  return compiled
}

export function bundleScript(root: string, source: string, minify: boolean): { code: string; inputs: string[] } {
  // Required, because `asset` cannot wait.
  const { buildSync }: typeof import('esbuild') = createRequire(import.meta.url)('esbuild')
  const given = { entryPoints: [`./${source}`], absWorkingDir: root, bundle: true, format: 'esm' as const }
  const quietly = { ...given, metafile: true as const, write: false as const, logLevel: 'silent' as const }

  // As for Node first: for a browser, server code would fail with a complaint about some import far inside it.
  refuseServerCode(root, source, buildSync({ ...quietly, platform: 'node', packages: 'external' }).metafile)
  const { outputFiles, metafile } = buildSync({ ...quietly, target: 'es2022', minify, sourcemap: !minify && 'inline' })
  return { code: outputFiles.map((file) => file.text).join(''), inputs: Object.keys(metafile.inputs) }
}

/** Of the site's files, only one whose name says so may reach a visitor. */
function refuseServerCode(root: string, source: string, { inputs }: Metafile): void {
  function refuse(importer: string, name: string): never {
    const lines = readFileSync(join(root, importer), 'utf8').split('\n')
    const index = lines.findIndex((line) => line.includes(name) && !/^\s*import type /.test(line))
    const line = Math.max(index, 0) + 1
    const message =
      `"${name}" is server code, which must not reach a browser. ` +
      'Browser code may import packages and other *.browser.ts files, and the rest only with "import type".'
    throw withCode(new Error(`${importer}:${line}: ${message}`), 'ZEST_SERVER_CODE', { file: importer, line, message })
  }
  const files = Object.keys(inputs).filter((file) => !/(^|\/)node_modules\//.test(file))
  const secrets = files.filter((file) => !BROWSER_FILE.test(file))
  for (const file of files.filter((file) => BROWSER_FILE.test(file))) {
    for (const { path, original = path } of inputs[file]?.imports ?? []) {
      if (secrets.includes(path) || isBuiltin(path) || KIT.test(original)) refuse(file, original)
    }
  }
  // An import with a variable in it takes every file that might fit.
  if (secrets[0]) refuse(source, secrets[0])
}
