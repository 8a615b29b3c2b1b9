import assert from 'node:assert/strict'
import { test } from 'node:test'
import { createApp, HttpError, UnavailableError } from '#framework'
import { paginate } from '#framework/forms'
import { i18n } from '#framework/i18n'
import { testApp, Visitor } from '#framework/testing'
import { shell } from './index.ts'
import { addLinks } from './links.ts'
import { testSite } from './site.fixture.ts'
import { clip, fold } from './text.ts'

test('every answer has a policy that allows nothing inline', async (t) => {
  const visitor = new Visitor(await testSite(t))
  for (const path of ['/', '/missing', '/icon.svg']) {
    const policy = (await visitor.get(path)).headers.get('content-security-policy')
    assert.match(policy, /default-src 'self'/)
    assert.doesNotMatch(policy, /unsafe/)
  }
  assert.equal(visitor.cookie, '')
})

test('a failure gets the site’s own page, with details only in development', async (t) => {
  for (const env of ['production', 'development']) {
    const app = await testSite(t, { env, log: false })
    app.get('/broken', () => Promise.reject(new Error('the <secret> cause')))
    const { status, text } = await new Visitor(app).get('/broken')
    assert.equal(status, 500)
    assert.match(text, /class="masthead".*Something went wrong/s)
    assert.equal(/secret/.test(text), env === 'development')
    assert.doesNotMatch(text, /<secret>/)
  }
})

test('a refusal is explained in a visitor’s words, unless it brings its own', async (t) => {
  const app = await testSite(t)
  app.post('/albums', () => Promise.reject(new HttpError(413, 'An album holds ten pictures.')))
  const visitor = new Visitor(app)
  assert.match((await visitor.post('/up')).text, /Error 405.*does not take that kind of request/s)
  const { text } = await visitor.post('/albums', { name: 'x'.repeat(app.settings.limits.body) })
  assert.match(text, /Error 413.*send a smaller file or less text/s)
  assert.doesNotMatch(text, /limits\./)
  assert.match((await visitor.post('/albums')).text, /Error 413.*An album holds ten pictures/s)
})

test('/up says whether the database answers', async (t) => {
  const app = await testSite(t)
  assert.equal((await app.request('/up')).status, 200)
  await app('db').src().close()
  await assert.rejects(app.ping(), UnavailableError)
  assert.equal((await app.request('/up')).status, 503)
})

test('a notice waits for the next real page, and shows once', async (t) => {
  const app = await testSite(t)
  app.post('/save', (c) => {
    c.session.flash('notice', 'Saved <now>.')
    return c.redirect('/')
  })
  const visitor = new Visitor(app)
  await visitor.post('/save')
  await visitor.get('/favicon.ico')
  await visitor.get('/up')
  assert.match((await visitor.get('/')).text, /Saved &lt;now&gt;/)
  assert.doesNotMatch((await visitor.get('/')).text, /Saved/)
})

test('a live page’s refetch leaves a draft for the visitor', async (t) => {
  const app = await testSite(t)
  app.get('/poll', (c) => c.render('shell/field', { name: 'answer' }))
  app.post('/votes', (c) => c.status(422).render('shell/errors'))
  const visitor = new Visitor(app, 'form=mine')
  await visitor.post('/votes', { _page: '/poll', answer: 'Worth keeping' })
  assert.equal((await visitor.get('/votes')).location, '/poll')

  assert.doesNotMatch((await visitor.get('/poll', { 'zest-live': '1' })).text, /Worth keeping/)
  assert.match((await visitor.get('/poll')).text, /Worth keeping/)
})

test('a feature’s link is on every page, even one for a request refused early', async (t) => {
  const app = await testSite(t)
  addLinks(app, () => [{ label: 'Elsewhere', href: '/elsewhere' }])
  const { status, text } = await new Visitor(app).post('/', {}, { 'sec-fetch-site': 'cross-site' })
  assert.equal(status, 403)
  assert.match(text, /<a href="\/elsewhere">Elsewhere/)
})

test('an error page is in the visitor’s language, with a switch where the site has several', async (t) => {
  const visitorOf = async (locales) => {
    const app = await testApp(t, (settings) => {
      const app = createApp(settings)
      app.set('site', { name: 'Club', tagline: 'For all.' })
      i18n(app, { locales })
      shell(app)
      return app
    })
    return new Visitor(app)
  }
  const headers = { 'accept-language': 'de', 'sec-fetch-site': 'cross-site' }
  const german = await (await visitorOf(['en', 'de'])).post('/', {}, headers)
  assert.match(german.text, /<html lang="de">.*<h1>Nicht erlaubt.*von einer anderen Website.*class="locales"/s)
  const english = await (await visitorOf(['en'])).post('/', {}, headers)
  assert.match(english.text, /<html lang="en">.*<h1>Forbidden.*from another site(?!.*class="locales")/s)
})

test('names are compared as people read them, and text is cut between characters', () => {
  assert.equal(fold(' ＡＤＡ\u200b  L '), 'ada l')
  assert.equal(fold(`x${'\u0301\u200b'.repeat(1000)}`), `x${'\u0301'.repeat(30)}`)
  assert.equal(clip('😀😀😀', 2), '😀😀')
})

test('a field shows the last value that was sent, and leaves a number as it was typed', async (t) => {
  const app = await testSite(t)
  const field = (type, sent) => app.render('shell/field', { name: 'a', type, values: { a: sent } }, { layout: false })
  for (const sent of [['0', '1'], 'on', true]) assert.match(field('checkbox', sent), /checked/)
  for (const sent of ['0', '', false, undefined]) assert.doesNotMatch(field('checkbox', sent), /checked/)
  assert.match(field('number', '1,5'), /inputmode="decimal" type="text" value="1,5"/)
})

async function fieldOf(t) {
  const app = await testSite(t)
  return (data, sent) => app.render('shell/field', { name: 'a', values: { a: sent }, ...data }, { layout: false })
}

test('a field has the control that suits its type', async (t) => {
  const field = await fieldOf(t)
  assert.match(field({ type: 'integer' }, 0), /inputmode="numeric" type="text" value="0"/)
  assert.match(field({ type: 'money' }, '19,99'), /inputmode="decimal" type="text" value="19,99"/)
  assert.match(field({ type: 'money', inputmode: 'text' }), /inputmode="text" type="text"/)
  assert.match(field({ type: 'url' }, 'example.org'), /inputmode="url" .*type="text"/)
  assert.match(field({ type: 'email' }, 'jörg@example.org'), /inputmode="email" autocapitalize="none" .*type="text"/)
  assert.match(field({ type: 'date' }, '2030-01-31'), /type="date" value="2030-01-31"/)
  assert.match(field({ type: 'datetime-local' }, '2030-01-31T18:30'), /required type="datetime-local"/)
  assert.match(field({ type: 'datetime-local' }, '2030-01-31T18:30:15'), /step="any"/)
})

test('a select chooses nothing by itself, and only an optional one can be emptied again', async (t) => {
  const field = await fieldOf(t)
  const select = { type: 'select', options: [1, 2].map((value) => ({ value, label: `<${value}>` })) }
  for (const sent of [undefined, '3']) assert.match(field(select, sent), /required>\s*<option value="">(?!.*selected)/s)
  for (const sent of [2, '2']) assert.match(field(select, sent), /<option value="2" selected>&lt;2&gt;/)
  assert.doesNotMatch(field(select, 2), /value=""/)
  assert.match(field({ ...select, optional: true }, 2), /name="a">\s*<option value="">None/)
})

test('an upload shows what is stored, and is required only where nothing is', async (t) => {
  const field = await fieldOf(t)
  const stored = { url: '/files/1', name: '<plan>.pdf' }
  assert.match(field({ type: 'image' }), /required accept="image\/\*" type="file"/)
  assert.match(field({ type: 'image', stored }), /<img src="\/files\/1"/)
  assert.match(field({ type: 'file', stored }), /<a href="\/files\/1".*>&lt;plan&gt;.pdf/)
  assert.doesNotMatch(field({ type: 'file', stored }), /required/)
})

test('the pager links to the pages around this one, and is absent from a short list', async (t) => {
  const app = await testSite(t)
  app.get('/rows/:count', async (c) => {
    const page = await paginate(c, Number(c.params.count), () => [])
    return c.render('shell/pager', { page }, { layout: false })
  })
  const visitor = new Visitor(app)
  const { text } = await visitor.get('/rows/400?page=10')
  assert.equal(text.replace(/(<[^>]+>|\s)+/g, ' ').trim(), 'Previous 1 … 8 9 10 11 12 … 20 Next')
  assert.match(text, /page=10" aria-label="Page 10" aria-current="page"/)
  assert.equal((await visitor.get('/rows/20')).text.trim(), '')
})
