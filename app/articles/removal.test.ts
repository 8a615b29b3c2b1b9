import assert from 'node:assert/strict'
import { test } from 'node:test'
import { Visitor } from '#framework/testing'
import { quickSite, signUp } from '../accounts/accounts.fixture.ts'
import { addComments, listAt, publish, watchQueries } from './articles.fixture.ts'

const PUT = { _method: 'PUT' }
const DELETE = { _method: 'DELETE' }

/** Ada and Bob have each written an article, and commented on, favoured and followed the other's. */
async function site(t) {
  const app = await quickSite(t)
  const [ada, bob] = [await signUp(app, 'ada'), await signUp(app, 'bob')]
  const hers = await publish(ada, { title: 'Hers', tags: 'onlyhers' })
  const his = await publish(bob, { title: 'His' })
  for (const [visitor, path, other] of [
    [ada, his, 'bob'],
    [bob, hers, 'ada'],
  ]) {
    await visitor.post(`${path}/comments`, { body: `Dear <${other}>` })
    await visitor.post(`${path}/favourite`, PUT)
    await visitor.post(`/profiles/${other}/follow`, PUT)
  }
  return { app, db: app('db').src(), ada, bob, hers, his, adasId: (await app.service('users').named('ada')).id }
}

test('all that a user owns goes with the account, in batches, and the rest stays', async (t) => {
  const { app, db, bob, his, adasId } = await site(t)
  const { id: hersId } = await app.service('articles').get('hers')
  const { id: hisId } = await app.service('articles').get('his')
  const { id: _, ...row } = await app.service('users').withId(adasId)
  const many = (make) => Array.from({ length: 1100 }, (_, i) => make(i))
  await db.insert(
    'users',
    many((i) => ({ ...row, email: `${i}@example.org`, username: 'fan', username_key: `${i}` })),
  )
  const fans = await db.find({ table: 'users', fields: 'id', where: { username: 'fan' } })
  await db.insert(
    'favourites',
    many((i) => ({ user_id: fans[i].id, article_id: hersId })),
  )
  await db.insert(
    'follows',
    many((i) => ({ follower_id: fans[i].id, author_id: adasId })),
  )
  await db.insert(
    'follows',
    many((i) => ({ follower_id: adasId, author_id: fans[i].id })),
  )
  await db.insert(
    'comments',
    many(() => ({ article_id: hisId, author_id: adasId, body: 'x', created_at: new Date() })),
  )
  await addComments(app, 'his', 1)
  assert.match((await bob.get('/')).text, /onlyhers/)

  const queries = watchQueries(t, app)
  // Without the account's own row, whose foreign keys would take all the rest in one statement.
  await app.trigger('user:deleting', await app.service('users').withId(adasId))
  assert.equal(Math.max(...queries.map(({ changed }) => changed)), 1000)
  assert.ok(queries.reduce((sum, { changed }) => sum + changed, 0) > 4400)
  const left = (table, where) => db.count({ table, where })
  assert.deepEqual([await left('follows'), await left('favourites'), await left('comments')], [0, 0, 1])
  for (const table of ['article_words', 'article_tags']) assert.equal(await left(table, { article_id: hersId }), 0)
  assert.doesNotMatch((await bob.get('/')).text, /onlyhers|Hers/)

  await app.service('users').remove(adasId)
  assert.equal(await left('comment_mail', { user_id: adasId }), 0)
  assert.match((await bob.get(his)).text, /Favourite · 0.*No\. 1/s)
})

test("a suspended user's writing stays", async (t) => {
  const { app, bob, hers, his, adasId } = await site(t)
  await app.service('users').suspend(adasId)
  assert.equal((await bob.get(hers)).status, 200)
  assert.match((await bob.get(his)).text, /Dear &lt;bob&gt;/)
})

test("an admin finds and deletes anyone's article or comment, and no one else can", async (t) => {
  const { app, db, ada, bob, hers, his } = await site(t)
  await db.update('users', { is_admin: true }, { username: 'bob' })
  const actionsAt = async (path) =>
    [...(await bob.get(path)).text.matchAll(/action="(\/admin\/\w+\/\d+)"/g)].map(([, action]) => action)

  assert.match((await bob.get('/admin/comments')).text, /Hers.*Dear &lt;ada&gt;.*His.*Dear &lt;bob&gt;/s)
  assert.deepEqual(await actionsAt('/admin/articles?author=nobody'), [])
  const actions = [
    ...(await actionsAt('/admin/articles?author=+ADA')),
    ...(await actionsAt('/admin/comments?author=ada')),
  ]
  assert.equal(actions.length, 2)
  for (const action of actions) {
    assert.equal((await ada.post(action, DELETE)).status, 403)
    for (const path of [action, action, action.replace(/\d+$/, 'abc')]) {
      assert.equal((await bob.post(path, DELETE)).status, 303)
    }
  }
  assert.equal((await bob.get(hers)).status, 404)
  assert.match((await bob.get(his)).text, /No comments yet/)
  assert.deepEqual((await listAt(new Visitor(app), '/search?q=onlyhers')).titles, [])

  await addComments(app, 'his', 21)
  assert.equal((await actionsAt('/admin/comments?page=2')).length, 1)
})

test("each change to an article's page is announced", async (t) => {
  const { app, db, ada, bob, his, adasId } = await site(t)
  const { id } = await app.service('articles').get('his')
  const { mock } = t.mock.method(app('live'), 'publish')
  const comment = await db.findOne({ table: 'comments', where: { article_id: id } })
  for (const change of [
    () => ada.post(`${his}/comments`, { body: 'Again' }),
    () => ada.post(`${his}/comments/${comment.id}`, DELETE),
    () => ada.post(`${his}/favourite`, DELETE),
    () => bob.post(his, { ...PUT, title: 'New', description: 'd', body: 'b' }),
    () => app.service('users').remove(adasId),
  ]) {
    mock.resetCalls()
    await change()
    assert.deepEqual(
      mock.calls.map((call) => call.arguments),
      [[`article:${id}`]],
      String(change),
    )
  }
})
