import assert from 'node:assert/strict'
import { test } from 'node:test'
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

test('fields are read as people type them', () => {
  const { fields } = describeResource('notes', ['Title,', 'dueOn:Date', 'is-done:bool'])
  assert.deepEqual(
    fields.map(({ name, kind }) => `${name}:${kind}`),
    ['title:string', 'due_on:date', 'is_done:boolean'],
  )
})

test('a question mark makes a field optional, wherever it stands', () => {
  for (const spec of ['kind:enum=talk,trip?', 'kind:enum?=talk,trip', 'kind?:enum=talk, trip,talk,']) {
    const [{ name, optional, choices }] = describeResource('events', [spec]).fields
    assert.deepEqual([name, optional, choices.map(({ value }) => value)], ['kind', true, ['talk', 'trip']])
  }
  const { fields } = describeResource('events', ['title', 'notes?', 'done:boolean?'])
  assert.deepEqual(
    fields.map(({ optional }) => optional),
    [false, true, false],
  )
})

test('a reference has one column, however it is spelt', () => {
  for (const spec of ['venue:references', 'venue_id:references', 'venueId:reference']) {
    const [{ name, label }] = describeResource('events', [spec]).fields
    assert.deepEqual([name, label], ['venue_id', 'Venue'])
  }
  assert.equal(describeResource('events', ['host:references=StaffMembers']).fields[0].table, 'staff_members')
  assert.throws(() => describeResource('events', ['owner:references=users'], true), /--owner makes the column/)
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
    'venue:references venue_id:integer': /twice/,
    'kind:enum': /lists its values/,
    "kind:enum=it's": /cannot be a value/,
    'title:string=x': /Only enum and references/,
  }
  for (const [fields, reason] of Object.entries(refusals)) {
    assert.throws(() => describeResource('notes', fields.split(' ')), reason)
  }
})
