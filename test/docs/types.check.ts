// Every TypeScript listing compiles. Each page is a program of its own, so what one declares never reaches another.
// The sample site is part of that program only where the page imports or edits some of it.

import assert from 'node:assert/strict'
import { relative } from 'node:path'
import { test } from 'node:test'
import { linkedCopy } from '../kit/support.ts'
import manifest from './package.json' with { type: 'json' }
import { type Page, pageNames, readPage } from './pages.ts'
import { addPackage, apply, type Line } from './site.ts'

const TYPESCRIPT = /^([cm]?ts|tsx|typescript)$/
/** Tests carry no annotations, so their support files are not held to `strict`. A listing always is. */
const TEST_SUPPORT = /^e2e\/|\.fixture\.ts$/
const compilerOptions = {
  moduleDetection: 'force',
  jsx: 'react-jsx',
  jsxImportSource: 'hono/jsx',
  paths: { 'zest-kit': ['./framework/index.ts'] },
}

const site = await linkedCopy('types')
for (const name of Object.keys(manifest.devDependencies)) addPackage(site, name)
site.write('ambient.d.ts', "declare const app: import('#framework').App\ndeclare const c: import('#framework').Context")
await site.commit()

async function typeErrors(page: Page): Promise<string[]> {
  await site.run('git checkout -q . && git clean -qfd')
  const files = new Map<string, Line[]>()
  const unchecked = new Set<string>()
  const errors: string[] = []

  for (const block of page.blocks) {
    const isEdit = block.language === 'diff' && /\.tsx?$/.test(block.file ?? '')
    if (!isEdit && !TYPESCRIPT.test(block.language)) continue
    const file = block.file ?? `line-${block.line}.${block.language === 'tsx' ? 'tsx' : 'ts'}`
    // A page may show a file several times as it grows, and each version must compile.
    if (unchecked.has(file)) {
      errors.push(...(await compile(page, files)))
      unchecked.clear()
    }
    files.set(file, apply(site, page, { ...block, file }, files.get(file)))
    unchecked.add(file)
    if (/@ts-(nocheck|ignore)/.test(block.text)) errors.push(`${page.name}:${block.line}: A listing may not opt out.`)
  }
  if (unchecked.size > 0) errors.push(...(await compile(page, files)))
  return [...new Set(errors)]
}

async function compile(page: Page, files: Map<string, Line[]>): Promise<string[]> {
  const command = (include: string[]) => {
    const project = { extends: './tsconfig.json', compilerOptions, include, files: ['ambient.d.ts', ...files.keys()] }
    site.write('tsconfig.page.json', JSON.stringify(project))
    return 'node_modules/.bin/tsc --project tsconfig.page.json --pretty false'
  }
  // The sample's files rely on declarations in others that they do not import, so it comes whole or not at all.
  const reached = site.spawn(`${command([])} --listFilesOnly`)
  await reached.closed
  const paths = reached.output.split('\n').map((path) => relative(site.path, path))
  const tsc = site.spawn(command(paths.some((path) => path.startsWith('app/') && !files.has(path)) ? ['app'] : []))
  if ((await tsc.closed) === 0) return []

  return tsc.output.split(/\n(?=\S)/).flatMap((error) => {
    const [, file = '', line, message] = /^(.+?)\((\d+),\d+\): error (.*)/s.exec(error.trim()) ?? []
    const from = files.get(file)?.[Number(line) - 1]?.from
    if (from) return `${page.name}:${from}: ${message}`
    return TEST_SUPPORT.test(file) && !files.has(file) ? [] : `${page.name}: ${error.trim() || 'tsc failed.'}`
  })
}

// That tutorial builds on generated code, so its own check compiles it.
for (const name of pageNames().filter((name) => name !== 'docs/tutorial-club.md')) {
  test(`the listings of ${name} compile`, async () => {
    const errors = await typeErrors(readPage(name))
    if (errors.length > 0) throw new Error(`\n${errors.join('\n')}`)
  })
}

const sample = (...blocks: string[]) => readPage('sample.md', blocks.map((block) => `~~~${block}\n~~~\n`).join(''))
const places = (errors: string[]) => errors.map((error) => /^\S+ \w+/.exec(error)?.[0]).sort()

test('a mistake is reported at its line, however the listing is marked', async () => {
  const page = sample(
    'ts\nconst own = 1\nc.status("200")',
    'ts ignore\napp.get("/", () => own)',
    'TypeScript\nfunction loose(value) {}',
    'ts\n// @ts-nocheck',
    'ts\n// app/grows.ts\nexport const size: number = "small"',
    'ts\n// app/grows.ts\nexport const size: number = 2',
    'diff\n--- app/site.ts\n+  shell(7)\n   shell(app)',
  )
  assert.deepEqual(places(await typeErrors(page)), [
    'sample.md:12: A',
    'sample.md:16: TS2322',
    'sample.md:24: TS2345',
    'sample.md:3: TS2345',
    'sample.md:6: TS2304',
    'sample.md:9: TS7006',
  ])
})

test('a declaration holds for its own page alone', async () => {
  const declare = 'ts\ndeclare module "#framework" { interface Services { users: number } }'
  const use = 'ts\napp.service("users").toFixed()'
  assert.deepEqual(await typeErrors(sample(declare, use)), [])
  assert.deepEqual(places(await typeErrors(sample(use))), ['sample.md:2: TS2571'])
})

test('an edit that no longer fits the sample site is reported', async () => {
  const page = sample('diff\n--- app/site.ts\n-  gone(app)')
  await assert.rejects(typeErrors(page), /sample\.md:3: this edit fits in 0 places/)
})
