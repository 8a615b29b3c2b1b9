import { mkdirSync, mkdtempSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { build } from 'esbuild'

/** Compiles a program into one file, which starts several times faster. It stands where it finds the drivers. */
export async function bundle(entry: string): Promise<{ file: string; remove(): void }> {
  const cache = join(import.meta.dirname, '../../../node_modules/.cache')
  mkdirSync(cache, { recursive: true })
  const folder = mkdtempSync(join(cache, 'bundle-'))
  const file = join(folder, 'program.mjs')
  await build({
    entryPoints: [entry],
    outfile: file,
    bundle: true,
    external: ['better-sqlite3', 'pg', 'mysql2', 'ioredis', 'tsx'],
    banner: { js: "const require = process.getBuiltinModule('node:module').createRequire(import.meta.url);" },
    platform: 'node',
    format: 'esm',
    target: 'node20',
  })
  return { file, remove: () => rmSync(folder, { recursive: true }) }
}
