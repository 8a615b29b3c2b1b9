import assert from 'node:assert/strict'
import { readFileSync, writeFileSync } from 'node:fs'
import { describe, test } from 'node:test'
import { HttpError } from '#framework'
import { ask, testApp } from '../test/support/app.fixture.ts'

for (const env of ['production', 'development']) {
  const withViews = (t, views, settings = {}) => {
    const files = Object.entries(views).map(([name, text]) => [
      `views/${name}${name.includes('.') ? '' : '.eta'}`,
      text,
    ])
    return testApp(t, { env, files: { ...Object.fromEntries(files), 'public/a.css': '' }, ...settings })
  }
  const render = (t, views, data) => withViews(t, views).render('page', data)

  describe(`views in ${env}`, () => {
    test('<%= escapes and <%~ does not', (t) => {
      const html = render(t, { page: '<%= it.x %>|<%~ it.x %>' }, { x: `<a b="c" d='é'>&` })
      assert.equal(html, `&lt;a b=&quot;c&quot; d=&#39;é&#39;&gt;&amp;|<a b="c" d='é'>&`)
    })

    test('a missing value prints nothing, and other falsy values print', (t) => {
      assert.equal(render(t, { page: '<%= it.no %><%~ it.no %><%= null %><%= 0 %><%~ false %>' }), '0false')
    })

    test('text is kept as written, the newline after a tag too', (t) => {
      assert.equal(
        render(t, { page: "<%= 1 %>\n\\ ' ` $& \u2028<% // a note %>\n<% -%>\n." }),
        "1\n\\ ' ` $& \u2028\n.",
      )
    })

    test('a template works as editors save it', (t) => {
      for (const page of ['\ufeffé\r\n<%= 1 %>', Buffer.from('\ufeffé\r\n<%= 1 %>', 'utf16le')]) {
        assert.equal(render(t, { page }), 'é\n1')
      }
    })

    test('a template that is not UTF-8 is refused, with its line', (t) => {
      assert.throws(() => render(t, { page: Buffer.from('a\ncafé', 'latin1') }), /page\.eta:2: .*not UTF-8/)
    })

    test('statements may span tags', (t) => {
      const page = `<% switch (it.n) { %><% case 1: %>one<% break } %><% if (0) { %>a<% } %><% else { %>b<% } %>\
<% const json = 2 %><% [json].forEach((n) => { %><%= n // why %><% }) %>`
      assert.equal(render(t, { page }, { n: 1 }), 'oneb2')
    })

    test('layouts: the default, a named one, none, and nested', (t) => {
      const app = withViews(t, {
        page: 'p',
        layout: '[<%~ it.contentForLayout %>]',
        box: '(<%~ it.contentForLayout %>)',
        admin: "<% layout('layout', { x: 1 }) %>{<%~ it.contentForLayout %>}",
        own: "<% layout('box') %>o",
      })
      assert.equal(app.render('page'), '[p]')
      assert.equal(app.render('page.eta with box'), '(p)')
      assert.equal(app.render('page', {}, { layout: 'box' }), '(p)')
      assert.equal(app.render('page', {}, { layout: false }), 'p')
      assert.equal(app.render('page with box with layout'), '[(p)]')
      assert.equal(app.render('page with admin'), '[{p}]')
      assert.equal(app.render('page with admin with layout'), '[{p}]')
      assert.equal(app.render('own'), '(o)')
    })

    test('layouts that wrap each other are an error', (t) => {
      assert.throws(() => render(t, { page: "<% layout('page') %>" }), /without end/)
    })

    test("a partial sees its caller's data, and changes none of it", (t) => {
      const views = { page: "a<%~ include('parts/row', { n: 2 }) %><%= it.n %>", 'parts/row': '<%= it.n + it.m %>' }
      const data = { n: 1, m: 5 }
      assert.equal(render(t, views, data), 'a71')
      assert.deepEqual(data, { n: 1, m: 5 })
    })

    test('a block set in a partial, or two layouts down, is printed', (t) => {
      const html = render(t, {
        page: "<% layout('inner') %><% block('title', 'A & B') %><%~ include('one') %><%~ include('one') %>",
        one: "<% block('head', () => { %><one><% }) %><%~ include('two') %>",
        two: "<% block('head', () => { %><two><% }) %>.",
        inner: "<% layout('outer') %><% block('title', 'unused') %><%~ it.contentForLayout %>",
        outer: `<%~ block('title') %>|<%~ block('head') %>|<%~ block('foot', () => { %>default<% }) %>|<%~ block('none') %>|<%~ it.contentForLayout %>`,
      })
      assert.equal(html, 'A &amp; B|<one><two>|default||..')
    })

    test('views have shared variables and URL helpers, and data wins', async (t) => {
      const page =
        "<%= it.a + it.b + it.c %> <%= routeUrl('/x/:id', { id: 'é' }) %> <%= it.baseUrl('y') %> <%= asset('a.css') %>"
      const app = withViews(t, { page }, { url: 'http://localhost/blog' })
      for (const name of 'abc') app.share(name, 'A')
      app.get('/', (c) => c.share('b', 'B').share('c', 'B') && app.render('page', { c: 'C' }))
      assert.match(await ask(app, '/blog'), /^200 ABC \/blog\/x\/%C3%A9 \/blog\/y \/blog\/a.css\?v=\w{12}$/)
    })

    test("each of a layout's defaults stands alone, and data cannot hide a helper", (t) => {
      const layout =
        "<%~ block('title', 'Site') %> <%~ block('title', 'Welcome') %> <%= baseUrl('a') %> <%= it.baseUrl %>"
      assert.equal(render(t, { page: '', layout }, { baseUrl: 'data' }), 'Site Welcome /a data')
    })

    test('json() is safe inside a script', (t) => {
      const value = { text: '</script><!-- & \u2028' }
      const printed = render(t, { page: '<%~ json(it.value) %>' }, { value })
      assert.doesNotMatch(printed, /[<>&\u2028]/)
      assert.deepEqual(JSON.parse(printed), value)
    })

    test('an error names the innermost file and line, and keeps its class', (t) => {
      const views = { page: "\n<%~ include('row') %>", row: 'a\n<% const x = {\n y: it.no.such\n} %>' }
      assert.throws(
        () => render(t, views),
        (error) => {
          assert.ok(error instanceof TypeError)
          assert.match(error.message, /^views.row\.eta:3: Cannot read/)
          assert.match(error.stack, /row\.eta:3:1[\s\S]*page\.eta:2:1/)
          return true
        },
      )
    })

    test('an error names its line where the code begins below its tag', (t) => {
      assert.throws(() => render(t, { page: 'a\n<%\n\n  const x = 1\n  it.no.such\n%>' }), /page\.eta:5: /)
    })

    test('an error from far down a call still names the line', (t) => {
      const deep = (n) => (n ? deep(n - 1) : JSON.parse('{'))
      assert.throws(() => render(t, { page: '\n\n<%= it.deep(30) %>' }, { deep }), /page\.eta:3: /)
    })

    test('a syntax error names the file and line', (t) => {
      assert.throws(() => render(t, { page: 'a\n\n<%= it..x %>' }), /views.page\.eta:3: Unexpected token/)
      assert.throws(() => render(t, { page: 'a\n<% if (1) { %>\nb' }), /views.page\.eta:2: Unexpected end/)
      assert.throws(() => render(t, { page: 'a\n<%= 1' }), /views.page\.eta:2: unclosed tag/)
    })

    test('an HttpError passes through a view untouched', (t) => {
      const refuse = () => {
        throw new HttpError(403, 'Not yours.')
      }
      assert.throws(() => render(t, { page: '<%= it.refuse() %>' }, { refuse }), { status: 403, message: 'Not yours.' })
    })

    test('a missing view suggests the nearest, and no name leaves the folder', (t) => {
      const app = withViews(t, { 'posts/show': '' })
      assert.throws(() => app.render('posts/shwo'), /No view is named "posts\/shwo". Did you mean "posts.show"/)
      assert.throws(() => app.render('../public/a.css'), /No view is named/)
      assert.throws(() => app.render('posts'), /No view is named/)
    })

    test('edits show in development only', (t) => {
      const app = withViews(t, { page: 'old' })
      app.render('page')
      writeFileSync(app.path('views:page.eta'), 'new')
      assert.equal(app.render('page'), env === 'production' ? 'old' : 'new')
    })

    test('aliases and other engines mix with Eta', (t) => {
      const app = withViews(t, { 'mail/hi.txt': 'Hi {name}', layout: '[<%~ it.contentForLayout %>]' })
      app.path('mail', 'views/mail')
      app.engine('.txt', (file, data) => readFileSync(file, 'utf8').replace('{name}', data.name))
      assert.equal(app.render('mail:hi', { name: 'Ann' }), '[Hi Ann]')
      assert.equal(app.render('mail/hi.txt', { name: 'Bo' }, { layout: false }), 'Hi Bo')
    })
  })
}

test('in development, a printed promise is an error with its line', (t) => {
  const prints = ['= it.p', '~ it.p', '= [it.p]', ' output(it.p)', ' block("a", it.p)', '~ json({ a: [it.p] })']
  for (const print of prints) {
    const files = { 'views/page.eta': `<%~ include('part') %>`, 'views/part.eta': `one\n<%${print} %>\nthree` }
    const render = (env, p) => testApp(t, { env, files }).render('page', { p })
    assert.throws(() => render('development', Promise.resolve(1)), /views.part\.eta:2: This prints a promise/, print)
    assert.equal(render('development', 'text'), render('production', 'text'))
    assert.match(render('production', Promise.resolve(1)), /three$/)
  }
})
