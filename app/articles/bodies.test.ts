import assert from 'node:assert/strict'
import { test } from 'node:test'
import { secondInstance, Visitor } from '#framework/testing'
import { quickSite, signUp } from '../accounts/accounts.fixture.ts'
import { publish } from './articles.fixture.ts'

test('a body is rendered once for each language, and an edit on another instance shows at once', async (t) => {
  const app = await quickSite(t)
  const ada = await signUp(app, 'ada')
  const path = await publish(ada, { title: 'Kept', body: '- [x] First' })
  const other = secondInstance(app)
  const read = async (language) => (await new Visitor(other).get(path, { 'accept-language': language })).text
  await read('en')
  const { service } = other
  const asked = t.mock.method(other, 'service', (name) => service(name))
  const renders = () => asked.mock.calls.filter((call) => call.arguments[0] === 'markdown').length

  assert.match(await read('en'), /aria-label="Done".*First/)
  assert.equal(renders(), 0)
  for (let n = 0; n < 2; n++) assert.match(await read('de'), /aria-label="Erledigt".*First/)
  assert.equal(renders(), 1)

  await ada.post(path, { _method: 'PUT', title: 'Kept', description: 'Short.', body: '- [x] Other' })
  assert.match(await read('en'), /aria-label="Done".*Other/)
})
