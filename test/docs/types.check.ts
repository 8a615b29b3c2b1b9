// Every TypeScript listing compiles. Each page is a program of its own, so what one declares never reaches another.
// The sample site is part of that program only where the page imports or edits some of it.

import assert from 'node:assert/strict'
import { join, relative } from 'node:path'
import { after, test } from 'node:test'
import { createFileSystemLayer } from 'typescript/fs'
import { API, flattenDiagnosticMessage, type Program } from 'typescript/sync'
import { linkedCopy } from '../kit/support.ts'
import manifest from './package.json' with { type: 'json' }
import { type Page, pageNames, readPage } from './pages.ts'
import { addPackage, type Line, linesAfter, textOf } from './site.ts'

const TYPESCRIPT = /^([cm]?ts|tsx|typescript)$/
/** Tests carry no annotations, so their support files are not held to `strict`. A listing always is. */
const TEST_SUPPORT = /^e2e\/|\.fixture\.ts$/
const compilerOptions = {
  checkers: 1,
  moduleDetection: 'force',
  jsx: 'react-jsx',
  jsxImportSource: 'hono/jsx',
  paths: { 'zest-kit': ['./framework/index.ts'] },
}

const site = await linkedCopy('types')
const PROJECT = join(site.path, 'tsconfig.page.json')
const fromSite = (path: string) => relative(site.path, path)
for (const name of Object.keys(manifest.devDependencies)) addPackage(site, name)
site.write('ambient.d.ts', "declare const app: import('#framework').App\ndeclare const c: import('#framework').Context")

// One compiler serves all pages, so the kit and its packages are parsed once.
const compiler = new API({ cwd: site.path })
after(() => compiler.close())
let snapshot = compiler.createSnapshot()

function typeErrors(page: Page): string[] {
  const files = new Map<string, Line[]>()
  const unchecked = new Set<string>()
  const errors: string[] = []

  for (const block of page.blocks) {
    const isEdit = block.language === 'diff' && /\.tsx?$/.test(block.file ?? '')
    if (!isEdit && !TYPESCRIPT.test(block.language)) continue
    const file = block.file ?? `line-${block.line}.${block.language === 'tsx' ? 'tsx' : 'ts'}`
    // A page may show a file several times as it grows, and each version must compile.
    if (unchecked.has(file)) {
      errors.push(...compile(page, files))
      unchecked.clear()
    }
    files.set(file, linesAfter(site, page, { ...block, file }, files.get(file)))
    unchecked.add(file)
    if (/@ts-(nocheck|ignore)/.test(block.text)) errors.push(`${page.name}:${block.line}: A listing may not opt out.`)
  }
  if (unchecked.size > 0) errors.push(...compile(page, files))
  return [...new Set(errors)]
}

function compile(page: Page, files: Map<string, Line[]>): string[] {
  const isSample = (path: string) => path.startsWith('app/') && !files.has(path)
  let program = open(files, [])
  // The sample's files rely on declarations in others that they do not import, so it comes whole or not at all.
  if (program.getSourceFileNames().map(fromSite).some(isSample)) program = open(files, ['app'])

  // A listing can break the kit's own files only by adding to their declarations.
  const declares = [...files.values()].some((lines) => /\bdeclare (module|global)\b/.test(textOf(lines)))
  const skipped = declares ? /node_modules\// : /node_modules\/|^framework\//
  const checked = program.getSourceFileNames().filter((path) => !skipped.test(fromSite(path)))

  return [
    ...program.getConfigFileParsingDiagnostics(),
    ...program.getProgramDiagnostics(),
    ...program.getSyntacticDiagnostics(checked),
    ...program.getSemanticDiagnostics(checked),
    ...program.getGlobalDiagnostics(),
  ].flatMap((error) => {
    const file = fromSite(error.fileName ?? PROJECT)
    const index = error.startPosition?.line ?? 0
    const message = `TS${error.code}: ${flattenDiagnosticMessage(error, '\n')}`
    const from = files.get(file)?.[index]?.from
    if (from) return `${page.name}:${from}: ${message}`
    return TEST_SUPPORT.test(file) && !files.has(file) ? [] : `${page.name}: ${file}:${index + 1}: ${message}`
  })
}

/** The listings are in memory only, so no page leaves anything for the next. */
function open(files: Map<string, Line[]>, include: string[]): Program {
  const project = { extends: './tsconfig.json', compilerOptions, include, files: ['ambient.d.ts', ...files.keys()] }
  const fileSystem = createFileSystemLayer([
    [PROJECT, JSON.stringify(project)],
    ...[...files].map(([file, lines]) => [join(site.path, file), textOf(lines)] as const),
  ])
  const previous = snapshot
  snapshot = compiler.createSnapshot({ openProjects: [PROJECT], fileSystem })
  previous.dispose()
  return snapshot.getConfiguredProject(PROJECT).program
}

// That tutorial builds on generated code, so its own check compiles it.
for (const name of pageNames().filter((name) => name !== 'docs/tutorial-club.md')) {
  test(`the listings of ${name} compile`, () => {
    const errors = typeErrors(readPage(name))
    if (errors.length > 0) throw new Error(`\n${errors.join('\n')}`)
  })
}

const sample = (...blocks: string[]) => readPage('sample.md', blocks.map((block) => `~~~${block}\n~~~\n`).join(''))
const places = (errors: string[]) => errors.map((error) => /^\S+ \w+/.exec(error)?.[0]).sort()

test('a mistake is reported at its line, however the listing is marked', () => {
  const page = sample(
    'ts\nconst own = 1\nc.status("200")',
    'ts ignore\napp.get("/", () => own)',
    'TypeScript\nfunction loose(value) {}',
    'ts\n// @ts-nocheck',
    'ts\n// app/grows.ts\nexport const size: number = "small"',
    'ts\n// app/grows.ts\nexport const size: number = 2',
    'diff\n--- app/site.ts\n+  shell(7)\n   shell(app)',
  )
  assert.deepEqual(places(typeErrors(page)), [
    'sample.md:12: A',
    'sample.md:16: TS2322',
    'sample.md:24: TS2345',
    'sample.md:3: TS2345',
    'sample.md:6: TS2304',
    'sample.md:9: TS7006',
  ])
})

test('a declaration holds for its own page alone', () => {
  const declare = 'ts\ndeclare module "#framework" { interface Services { users: number } }'
  const use = 'ts\napp.service("users").toFixed()'
  assert.deepEqual(typeErrors(sample(declare, use)), [])
  assert.deepEqual(places(typeErrors(sample(use))), ['sample.md:2: TS2571'])
})

test('an edit that no longer fits the sample site is reported', () => {
  const page = sample('diff\n--- app/site.ts\n-  gone(app)')
  assert.throws(() => typeErrors(page), /sample\.md:3: this edit fits in 0 places/)
})
