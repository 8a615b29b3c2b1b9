// The benchmarks run outside CI, so a move in the kit could break one unseen.

import assert from 'node:assert/strict'
import { execSync } from 'node:child_process'
import { join } from 'node:path'
import { test } from 'node:test'
import { build } from 'esbuild'
import { REPO } from './support.ts'

test('all that the benchmarks import from the kit is there', async () => {
  const files = String(execSync("git ls-files 'bench/*.ts' 'bench/*.js'", { cwd: REPO })).match(/.+/g)
  // Not `packages: 'external'`, which would let '#framework' pass, though bench/ is a package of its own.
  const setup = ({ onResolve }) => onResolve({ filter: /^[@\w]/ }, () => ({ external: true }))
  const options = { bundle: true, platform: 'node', format: 'esm', write: false, outdir: 'unused', logLevel: 'silent' }
  const entryPoints = files.map((file) => join(REPO, file))
  const { errors } = await build({ ...options, entryPoints, plugins: [{ name: 'packages', setup }] })
  assert.deepEqual(errors, [])
})
