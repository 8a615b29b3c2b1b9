import assert from 'node:assert/strict'
import { symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { test } from 'node:test'
import { testApp } from '../test/support/app.fixture.ts'

test('an alias has several folders, newest first', (t) => {
  const app = testApp(t, { files: { 'base/a.txt': '', 'base/b.txt': '', 'theme/a.txt': '' } })
  app.path('look', 'base')
  app.path('look', join(app.settings.root, 'theme'))
  assert.equal(app.path('look:a.txt'), join(app.settings.root, 'theme/a.txt'))
  assert.equal(app.path('look:b.txt'), join(app.settings.root, 'base/b.txt'))
  assert.equal(app.path('look:c.txt'), undefined)
  assert.throws(() => app.path('lock:a.txt'), /Did you mean "look"/)
})

test('a path never leaves its folder', (t) => {
  const app = testApp(t, { files: { 'docs/a.txt': '', 'docs-private/b.txt': '', 'secret.txt': '' } })
  const { root } = app.settings
  app.path('docs', 'docs')
  symlinkSync(join(root, 'secret.txt'), join(root, 'docs/link'))
  for (const file of ['../secret.txt', '../docs-private/b.txt', join(root, 'secret.txt'), 'link', 'a.txt\0']) {
    assert.equal(app.path(`docs:${file}`), undefined, file)
  }
})

test('pathToUrl works for served files, and explains itself for others', (t) => {
  const files = { 'public/js/a b#.js': '', 'public/.env': '', 'views/a.eta': '' }
  const app = testApp(t, { files, url: 'https://example.org/blog' })
  app.path('js', 'public/js')
  for (const name of ['js:a b#.js', 'public/js/a b#.js', app.path('js:a b#.js')]) {
    assert.equal(app.pathToUrl(name), '/blog/js/a%20b%23.js')
  }
  assert.throws(() => app.pathToUrl('views:a.eta'), /only files under public\/ are served/)
  assert.throws(() => app.pathToUrl('public/.env'), /no dotfiles/)
  assert.throws(() => app.pathToUrl('js:gone.js'), /no such file/)
})
