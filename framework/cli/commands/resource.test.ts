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
