// The shape that docs/architecture.md describes.
import assert from 'node:assert/strict'
import { readdirSync, readFileSync } from 'node:fs'
import { posix } from 'node:path'
import { test } from 'node:test'
import * as framework from '#framework'

/** A part may import itself, and any part on a later line. */
const LAYERS = [
  ['cli'],
  ['modules'],
  ['index.ts'],
  ['app.ts', 'base-classes.ts'],
  ['api.ts', 'development'],
  ['server', 'routing'],
  ['http'],
  ['session', 'cache', 'views'],
  ['stores'],
  ['database'],
  ['core'],
]

const isSource = (file) => !/\.(test|spec|services|types|fixture)\.ts$/.test(file)

/** Each source file in a folder, with what it imports: types and dynamic imports too. */
function importsIn(folder, isWanted = isSource) {
  const files = readdirSync(folder, { recursive: true })
    .map((file) => `${folder}/${file.replaceAll('\\', '/')}`)
    .filter((file) => /\.[jt]s$/.test(file) && isWanted(file))
  const importsOf = (file) =>
    [...readFileSync(file, 'utf8').matchAll(/(?:^(?:import|export|\}).*\bfrom |^import |\bimport\()'([^']+)'/gm)].map(
      ([, name]) => (name.startsWith('.') ? posix.join(posix.dirname(file), name) : name),
    )
  return new Map(files.map((file) => [file, importsOf(file)]))
}

test("the framework's imports run one way", () => {
  const partOf = (file) => file.split('/')[1]
  const layerOf = (file) => LAYERS.findIndex((parts) => parts.includes(partOf(file)))
  const graph = importsIn('framework')
  assert.ok(graph.get('framework/app.ts').includes('framework/http/lifecycle.ts'))
  for (const [file, imports] of graph) {
    assert.notEqual(layerOf(file), -1, `${file} is in no layer`)
    for (const other of imports) {
      assert.doesNotMatch(other, /^(#framework|app\/|e2e\/|test\/)|\.fixture\.ts$/, file)
      const isAllowed = !graph.has(other) || partOf(other) === partOf(file) || layerOf(other) > layerOf(file)
      assert.ok(isAllowed, `${file} imports ${other}`)
    }
  }
})

for (const folder of ['framework', 'app']) {
  test(`${folder}/ has no cycle`, () => {
    const graph = importsIn(folder)
    const cleared = new Set()
    const visit = (file, trail) => {
      assert.ok(!trail.includes(file), [...trail, file].join(' → '))
      if (!cleared.has(file)) for (const other of graph.get(file) ?? []) visit(other, [...trail, file])
      cleared.add(file)
    }
    for (const file of graph.keys()) visit(file, [])
  })
}

test("a module imports only the public API, and other modules' index.ts", () => {
  const modules = importsIn('framework/modules')
  assert.ok([...modules.values()].flat().includes('framework/index.ts'))
  for (const [file, imports] of modules) {
    const own = `${file.split('/', 3).join('/')}/`
    for (const other of imports.filter((other) => other.startsWith('framework/') && !other.startsWith(own))) {
      assert.match(other, /^framework\/(modules\/[^/]+\/)?index\.ts$/, file)
    }
  }
})

test("the site imports the kit only as '#framework' and '#framework/<module>'", () => {
  const files = ['app', 'migrations', 'e2e'].flatMap((folder) => [...importsIn(folder, () => true)])
  for (const [file, imports] of files) for (const other of imports) assert.doesNotMatch(other, /^framework\//, file)
})

test('beside the source stand only its .test.ts files', () => {
  const strays = [...importsIn('framework', (file) => !isSource(file)).keys()].filter(
    (file) => !file.endsWith('.test.ts') && !file.startsWith('framework/test/'),
  )
  // Sites of release 0.1 import these two.
  assert.deepEqual(strays.sort(), ['framework/app.fixture.ts', 'framework/database/servers.fixture.ts'])
  assert.deepEqual([...importsIn('framework/test').keys()], [])
})

// Programs rely on these for good. Add to the lists with care, and never take from them.
test('the exports are the promised ones', () => {
  const values = `Bind ConstraintError Controller Delete Get Helper HttpError Options Patch Post Put UnavailableError
    action createApp deserialize loadPackage parseRedisUrl rateLimit serialize unknownName watchRedis`.split(/\s+/)
  const types =
    `App Context DbQuery Events Extensions FlashData Handler Helpers Migration Registry Result Routes Services SessionData
    Settings SharedData Source Sources State ViewData ViewHelpers Views`.split(/\s+/)
  assert.deepEqual(Object.keys(framework), values)

  const index = readFileSync('framework/index.ts', 'utf8')
  assert.doesNotMatch(index, /export (type )?\*/)
  const named = [...index.matchAll(/\{([^}]*)\}/g)].flatMap(([, names]) =>
    names.replace(/type |\w+ as /g, '').match(/\w+/g),
  )
  assert.deepEqual(named.sort(), [...values, ...types].sort())
})

test("the app's members are the promised ones", () => {
  const members = `allowCrossSite asset baseUrl bind bindClass close command configure context delete detach dump engine env error extend fetch
    get group has helper log mount notFound on options otherwise patch path pathToUrl ping post put ready render request
    resource retrieve routeUrl routes run sanitizer service set settings share siteUrl trigger unset use viewHelper where`
  assert.deepEqual(Object.keys(framework.createApp({ env: 'test' })).sort(), members.split(/\s+/))
})
