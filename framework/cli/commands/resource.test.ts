import assert from 'node:assert/strict'
import { test } from 'node:test'
import { transformSync } from 'esbuild'
import * as z from 'zod'
import { form, testApp } from '../../test/support/app.fixture.ts'
import { fill } from '../templates.ts'
import { describeResource } from './resource.ts'

test('every spelling of a name gives the same resource', () => {
  for (const name of ['blog-posts', 'blog_posts', 'BlogPosts', 'blogPosts', 'BLOG_POSTS', ' Blog posts ']) {
    const { folder, table, feature, controller, one } = describeResource(name, [])
    assert.deepEqual(
      [folder, table, feature, controller, one],
      ['blog-posts', 'blog_posts', 'blogPosts', 'BlogPostsController', 'blog post'],
    )
  }
})

test('common plurals have their singular', () => {
  const names = { entries: 'entry', boxes: 'box', classes: 'class', movies: 'movie', ties: 'tie', news: 'news' }
  for (const [plural, one] of Object.entries(names)) assert.equal(describeResource(plural, []).one, one)
})

test('so have irregular ones', () => {
  const plurals = 'statuses order-statuses people quizzes leaves heroes buses menus cookies caches company-news status'
  assert.equal(
    plurals
      .split(' ')
      .map((name) => describeResource(name, []).one)
      .join(),
    'status,order status,person,quiz,leave,hero,bus,menu,cookie,cache,company news,status',
  )
})

test('a generated form reads numbers and checkboxes as they were meant, or refuses them', async (t) => {
  const resource = describeResource('things', ['price:float', 'count:integer', 'agree:boolean'])
  assert.doesNotMatch(fill('resource/form.view', resource), /type: 'number'/)
  const { code } = transformSync(fill('resource/form.ts', resource), { loader: 'ts' })
  const schema = new Function('z', 'line', `${code.replace(/^import .*|^export /gm, '')}; return form`)(z, () =>
    z.string(),
  )
  const app = testApp(t)
  app.post('/', (c) => c.validate(schema))
  const read = async (name, ...values) => {
    const sent = new URLSearchParams({ price: '1', count: '1' })
    sent.delete(name)
    for (const value of values) sent.append(name, value)
    return (await (await app.request('/', form(String(sent)))).json()).data?.[name]
  }
  for (const [typed, price] of Object.entries({ '1,5': 1.5, '0,125': 0.125, '−１．５': -1.5, '1e-7': 1e-7 })) {
    assert.equal(await read('price', typed), price)
  }
  for (const typed of ['1,500', '1.500,5', '1,2,3', '0x10', '1e999'])
    assert.equal(await read('price', typed), undefined)
  for (const typed of ['1,5', '1.000']) assert.equal(await read('count', typed), undefined)
  assert.deepEqual(
    [await read('count', '-7'), await read('agree', '0', '1'), await read('agree', '0')],
    [-7, true, false],
  )
})

test('fields are read as people type them', () => {
  const { fields } = describeResource('notes', ['Title,', 'dueOn:Date', 'is-done:bool'])
  assert.deepEqual(
    fields.map(({ name, kind }) => `${name}:${kind}`),
    ['title:string', 'due_on:date', 'is_done:boolean'],
  )
})

test('what cannot work is refused, with the reason', () => {
  for (const name of ['2fa', '../x', "it's", 'café', '-', 'x'.repeat(64)]) {
    assert.throws(() => describeResource(name, []), /cannot name a resource/)
  }
  const refusals = {
    'body:txet': /Did you mean "text"/,
    'body:constructor': /No field type/,
    'id:integer': /has an "id" already/,
    constructor: /every object has one/,
    'title Title:text': /twice/,
  }
  for (const [fields, reason] of Object.entries(refusals)) {
    assert.throws(() => describeResource('notes', fields.split(' ')), reason)
  }
})
