// The compiled kit, on a Node whose module hooks have a thread of their own, and on one whose hooks do not.

import assert from 'node:assert/strict'
import { execFileSync } from 'node:child_process'
import { appendFileSync, cpSync, mkdirSync, readdirSync, readFileSync, realpathSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import { KIT } from '../../framework/cli/places.js'
import { folderWith } from '../../framework/test/support/app.fixture.ts'
import { onNode } from './nodes.ts'

const PROBE = `import { createApp, HttpError } from '#framework'
import { z } from 'zod'
import { $ZodType } from 'zod/v4/core'
import * as errors from './framework/core/errors.ts'
import { name } from '@site/name'
import '#framework/testing'

const stack: string = await Promise.resolve().then(() => createApp({ env: 'test' }).service('nothing')).catch(({ stack }) => stack)
const isOneCopy = errors.HttpError === HttpError && z.core.$ZodType === $ZodType
console.log(JSON.stringify({ isOneCopy, name, added: errors.added, edits: globalThis.edits, kit: import.meta.resolve('#framework'), stack }))
`

for (const major of [20, 24]) {
  test(`on Node ${major}, a program sees the compiled kit as it sees the source, and sees each edit`, async (t) => {
    checkLoader(t, { ...process.env, ...(await onNode(major)) })
  })
}

function checkLoader(t, env) {
  const root = realpathSync(
    folderWith(t, {
      'package.json': readFileSync(join(KIT, 'package.json')),
      'tsconfig.json': '{ "compilerOptions": { "paths": { "@site/*": ["./app/*.ts"] } } }',
      'app/name.ts': 'export const name: string = import.meta.filename',
      'probe.ts': PROBE,
    }),
  )
  cpSync(join(KIT, 'framework'), join(root, 'framework'), { recursive: true })
  mkdirSync(join(root, 'node_modules'))
  for (const name of readdirSync(join(KIT, 'node_modules')).filter((name) => !name.startsWith('.'))) {
    const [from, to] = [KIT, root].map((folder) => join(folder, 'node_modules', name))
    if (name === 'kysely') cpSync(from, to, { recursive: true, dereference: true })
    else symlinkSync(from, to, 'junction')
  }
  const probe = () => {
    const args = ['--import', './framework/cli/loader/register.js', 'probe.ts']
    return JSON.parse(execFileSync('node', args, { cwd: root, env, encoding: 'utf8', stdio: 'pipe' }))
  }
  const kits = () => readdirSync(join(root, 'node_modules/.cache/zest/kits')).length
  const errors = join(root, 'framework/core/errors.ts')

  const { isOneCopy, name, kit, stack } = probe()
  assert.deepEqual([isOneCopy, name, kits()], [true, join(root, 'app/name.ts'), 1])
  assert.match(kit, /\/framework\/index\.ts$/)
  const [, file, line] = /([^\s(]+container\.ts):(\d+)/.exec(stack)
  assert.match(readFileSync(file, 'utf8').split('\n')[line - 1], /unknownName/)
  assert.match(stack, /probe\.ts:8:/)

  appendFileSync(errors, 'export const added = import.meta.filename\n')
  assert.deepEqual([probe().added, kits()], [errors, 2])

  const others = ['framework/modules/testing/shift-date.js', 'node_modules/kysely/dist/esm/kysely.js']
  for (const [index, file] of others.entries()) {
    appendFileSync(join(root, file), 'globalThis.edits = (globalThis.edits ?? 0) + 1\n')
    assert.equal(probe().edits, index + 1, file)
  }

  appendFileSync(errors, 'export const = 1\n')
  assert.throws(probe, /errors\.ts:\d+:\d+: ERROR/)
  assert.equal(kits(), 4)
}
