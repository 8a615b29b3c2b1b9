import assert from 'node:assert/strict'
import { test } from 'node:test'
import fc from 'fast-check'
import * as z from 'zod'
import { form, json, testApp } from '../../test/support/app.fixture.ts'

/** The same rules, with nothing but what the standard requires. `runs` has the size of each input that it saw. */
function standard(schema, runs = []) {
  const validate = (input) => {
    runs.push(JSON.stringify(input).length)
    const { data, error } = schema.safeParse(input)
    return error
      ? { issues: error.issues.map(({ message, path }) => ({ message, path: path.map((key) => ({ key })) })) }
      : { value: data }
  }
  return { '~standard': { version: 1, vendor: 'plain', validate } }
}

function validator(t) {
  const app = testApp(t)
  let current: unknown
  app.bind('/', async (c) => ({ ...(await c.validate(current)), body: c.body }))
  app.post('/inner', (c) => c.validate(current, c.body.inner))
  return async (schema, init, path = '/') => {
    current = schema
    return (await app.request(path, init)).json()
  }
}

const texts = z.array(z.string())
const rows = z.object({ items: z.array(z.object({ name: z.string(), qty: z.coerce.number().optional() })) })
const two = { items: [{ name: 'a', qty: 1 }, { name: 'b' }] }
const tagged = z.object({ items: z.array(z.object({ tags: texts, on: z.stringbool() })) })

for (const [sent, schema, data] of [
  ['items[0][name]=a&items[0][qty]=1&items[1][name]=b', rows, two],
  ['items[1700000000001][name]=b&items[1700000000000][name]=a&items[1700000000000][qty]=1', rows, two],
  ['items[][name]=a&items[][qty]=1&items[][name]=b', rows, two],
  ['items[0].name=a&items[0].qty=1&items[1].name=b', rows, two],
  ['items.0.name=a&items.0.qty=1&items.1.name=b', rows, two],
  [
    'a=1&b=1&b=2&c[]=1&d[0]=1&d[7]=2&e=',
    z.record(z.string(), texts),
    { a: ['1'], b: ['1', '2'], c: ['1'], d: ['1', '2'], e: [] },
  ],
  ['on=0&on=1&off=0', z.object({ on: z.stringbool(), off: z.stringbool() }), { on: true, off: false }],
  ['agree=0&agree=1', z.object({ agree: z.literal('1') }), { agree: '1' }],
  ['items[3][tags]=x&items[3][on]=0&items[3][on]=1', tagged, { items: [{ tags: ['x'], on: true }] }],
  ['items[][tags][]=x&items[][tags][]=y&items[][on]=1', tagged, { items: [{ tags: ['x', 'y'], on: true }] }],
  // What a schema takes as it was sent stays so.
  ['qty[7]=1&qty[9]=2', z.object({ qty: z.record(z.string(), z.string()) }), { qty: { 7: '1', 9: '2' } }],
  ['a=1', z.object({ a: z.union([texts, z.string()]) }), { a: '1' }],
  ['a.0.b=1', z.object({ 'a.0.b': z.string() }), { 'a.0.b': '1' }],
  ['a.0.b=1', z.object({ 'a.0.b': z.string().optional() }), { 'a.0.b': '1' }],
]) {
  test(`validate reads ${sent} as its schema means it`, async (t) => {
    const send = validator(t)
    const multipart = new FormData()
    for (const [name, value] of new URLSearchParams(sent)) multipart.append(name, value)
    for (const each of [schema, standard(schema)]) {
      for (const [init, path] of [[form(sent)], [{}, `/?${sent}`], [{ method: 'POST', body: multipart }]]) {
        const result = await send(each, init, path)
        assert.deepEqual(result.errors ?? result.data, data)
      }
    }
  })
}

test('the body keeps its shapes, a part of it can be checked, and JSON is taken at its word', async (t) => {
  const send = validator(t)
  const { body } = await send(rows, form('items[0][name]=a&more[][a]=1&more[][b]=2'))
  assert.deepEqual(body, { items: { 0: { name: 'a' } }, more: [{ a: '1' }, { b: '2' }] })
  const list = z.object({ a: texts })
  assert.deepEqual(await send(list, form('inner[a]=1'), '/inner'), { data: { a: ['1'] } })
  assert.deepEqual(Object.keys((await send(list, json('{"a":"1"}'))).errors), ['a'])
})

test('a message is about what was sent, under the name that it was sent by', async (t) => {
  const send = validator(t)
  const short = z.string('Not text.').min(2, 'Short.')
  const few = z.union([z.string(), texts]).refine((given) => [given].flat().length < 3, 'Many.')
  const trimmed = z.preprocess((text) => text.trim(), short)
  const schema = z.object({ a: short, b: z.array(z.object({ c: short })), d: few, e: short })
  for (const wrap of [(same) => same, standard]) {
    assert.deepEqual((await send(wrap(schema), form('a=x&b[2][c]=xx&b[5][c]=x&d=1&d=2&d=3&e[]=xx'))).errors, {
      a: 'Short.',
      'b/5/c': 'Short.',
      d: 'Many.',
      e: 'Not text.',
    })
    assert.deepEqual((await send(wrap(z.object({ a: trimmed })), form('a=x'))).errors, { a: 'Short.' })
  }
})

test('an ordinary mistake runs a Zod schema once', async (t) => {
  let runs = 0
  const schema = z.object({ code: z.string().refine(() => ++runs), title: z.string().min(1), n: z.coerce.number() })
  assert.deepEqual(Object.keys((await validator(t)(schema, form('code=1&title=&n=x'))).errors), ['title', 'n'])
  assert.equal(runs, 1)
})

test('the work and the output for any form are bounded by its size', async (t) => {
  const send = validator(t)
  const nested = z.lazy(() => z.array(z.object({ a: nested.optional(), b: z.string().optional() })))
  const step = fc.constantFrom('[]', '[a]', '[b]', '[0]', '[4294967294]', '.0.a', '[__proto__]', '[length]')
  const field = fc.array(step, { maxLength: 12 }).map((steps) => `a${steps.join('')}=x`)
  const property = fc.asyncProperty(fc.array(field, { minLength: 1, maxLength: 5 }), async (fields) => {
    const runs = []
    const sent = fields.join('&')
    const {
      body = {},
      data,
      errors,
    } = await send(standard(z.object({ a: nested }), runs), form(sent, { accept: 'application/json' }))
    assert.ok(runs.length <= 26)
    for (const size of [...runs, JSON.stringify(body).length]) assert.ok(size <= 4 * sent.length + 8)
    assert.ok(JSON.stringify(data ?? errors ?? '').length <= 30 * sent.length)
  })
  await fc.assert(property, { seed: 1, numRuns: 300 })
})

test('a huge JSON body that is full of mistakes is refused after few of them, wherever they start', async (t) => {
  const send = validator(t)
  let mistakes = 0
  const item = z.string({ error: () => `Mistake ${++mistakes}` })
  const property = fc.asyncProperty(fc.nat(30_000), fc.constantFrom(1, 50, 5000), async (good, width) => {
    const items = Array.from({ length: good + 25_000 }, (_, i) => (i < good ? '' : 0))
    const lists = Array.from({ length: items.length / width }, (_, i) => items.slice(i * width, (i + 1) * width))
    mistakes = 0
    const { errors } = await send(z.object({ lists: z.array(z.array(item)) }), json(JSON.stringify({ lists })))
    assert.ok(mistakes <= 2000, `${mistakes} mistakes were described`)
    for (const field of Object.keys(errors)) assert.equal(lists[field.split('/')[1]][field.split('/')[2]], 0)
  })
  await fc.assert(property, { seed: 1, numRuns: 6 })

  mistakes = 0
  const { errors } = await send(z.array(item), json(`[${'0,'.repeat(499_999)}0]`))
  assert.deepEqual([mistakes, Object.keys(errors).length], [1000, 1000])
})

test('a huge JSON body that is right passes whole', async (t) => {
  const ids = Array.from({ length: 15_000 }, (_, i) => i)
  const schema = z.tuple([z.array(z.number()).min(ids.length), texts]).superRefine(([known, used], context) => {
    const all = new Set(known.map(String))
    for (const [i, id] of used.entries()) if (!all.has(id)) context.addIssue({ code: 'custom', path: [1, i] })
  })
  const sent = [ids, ids.map(String)]
  assert.deepEqual((await validator(t)(schema, json(JSON.stringify(sent)))).data, sent)
})
