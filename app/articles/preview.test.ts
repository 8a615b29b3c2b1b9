import assert from 'node:assert/strict'
import { test } from 'node:test'
import { Visitor } from '#framework/testing'
import { quickSite, signUp } from '../accounts/accounts.fixture.ts'
import { publish } from './articles.fixture.ts'

const ask = (visitor, body) => visitor.json('POST', '/articles/preview', { body })

test('a preview is what the article will show, within the same limits, for members only', async (t) => {
  const app = await quickSite(t)
  const ada = await signUp(app, 'ada')
  const body = '\r\n# One\r\n<script> **two**[^1]\n\n[^1]: Three'
  const { html } = (await ask(ada, body)).json()
  assert.match(html, /&lt;script&gt; <strong>two/)
  assert.ok((await ada.get(await publish(ada, { title: 'Preview', body }))).text.includes(html))

  const table = `${'|a'.repeat(250)}\n${'|-'.repeat(250)}\n${'a\n'.repeat(250)}`
  assert.match((await ask(ada, table)).json().html, /shown as typed/)
  assert.match((await ask(ada, ' ')).json().html, /nothing to preview/)
  assert.equal((await ask(ada, '# Tags')).json().html, '<h2>Tags</h2>\n')
  const refusal = await ask(ada, 'a'.repeat(50_001))
  assert.deepEqual([refusal.status, refusal.json().error], [422, 'Body is too long: the most is 50000 characters.'])
  assert.equal((await ask(new Visitor(app), 'a')).location, '/sign-in')
})

test('with no script, the form comes back with its preview, and nothing is saved', async (t) => {
  const app = await quickSite(t)
  const ada = await signUp(app, 'ada')
  const path = await publish(ada, { title: 'Old' })
  const fields = { _preview: '1', title: 'New', description: 'Short.', body: '*New*' }
  for (const [action, more] of [['/articles'], [path, { _method: 'PUT' }]]) {
    const { status, text } = await ada.post(action, { ...fields, ...more })
    assert.equal(status, 200)
    assert.match(text, new RegExp(`action="${action}".*value="New".*\\*New\\*</textarea>.*<em>New</em>`, 's'))
  }
  assert.equal(
    await app('db')
      .src()
      .count({ table: 'articles', where: { title: 'New' } }),
    0,
  )
  assert.equal((await (await signUp(app, 'bob')).post(path, { ...fields, _method: 'PUT' })).status, 403)
})
