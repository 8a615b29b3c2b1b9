// What only a real browser can show: the Origin that a form sends, and the scripts that a policy lets run.

import assert from 'node:assert/strict'
import { writeFileSync } from 'node:fs'
import { after, test } from 'node:test'
import { chromium, expect } from '@playwright/test'
import { secureHeaders } from 'hono/secure-headers'
import { findBrowser } from '../../framework/cli/tools.ts'
import { testApp } from '../../framework/test/support/app.fixture.ts'

const MEND = 'strict-origin-when-cross-origin'
const browser = await chromium.launch({
  executablePath: await findBrowser(process.env.CHROMIUM_PATH),
  // Browsers trust `localhost` as they do https, so plain http needs another name for loopback.
  args: ['--disable-background-networking', '--no-proxy-server', '--host-resolver-rules=MAP *.test 127.0.0.1'],
})
after(() => browser.close())

const serve = async (app, host) => (await app.run({ port: 0 })).url.replace('127.0.0.1', host)
const formTo = (url) => `<form method="post" action="${url}"><button>Send</button></form>`

async function answerTo(url) {
  const page = await browser.newPage()
  await page.goto(url)
  const [response] = await Promise.all([page.waitForResponse(/\/save$/), page.click('button')])
  const answer = `${response.status()} ${await response.text()}`
  await page.close()
  return answer
}

for (const host of ['site.test', 'localhost']) {
  test(`a form on a trusted Zest site reaches ${host} with the policy that the 403 names`, async (t) => {
    const friend = testApp(t)
    friend.get('/plain', () => formTo(target))
    friend.get('/mended', (c) => c.header('referrer-policy', MEND).end(formTo(target)))
    const origin = await serve(friend, 'friend.test')
    const app = testApp(t, { crossSite: { origins: [origin] } })
    app.post('/save', () => 'saved')
    const target = `${await serve(app, host)}/save`

    assert.match(await answerTo(`${origin}/plain`), new RegExp(`^403 .*Referrer-Policy: ${MEND}`, 's'))
    assert.equal(await answerTo(`${origin}/mended`), '200 saved')
    assert.match(await answerTo(`${origin.replace('friend', 'stranger')}/mended`), /^403 /)
  })
}

test('our own form under secureHeaders() works on plain http with that policy too', async (t) => {
  const app = testApp(t)
  app.use('/plain', secureHeaders())
  app.use('/mended', secureHeaders({ referrerPolicy: MEND }))
  app.use('/same', secureHeaders({ referrerPolicy: 'same-origin' }))
  app.get('/*', () => formTo('/save'))
  app.post('/save', () => 'saved')
  const url = await serve(app, 'site.test')
  assert.match(await answerTo(`${url}/plain`), new RegExp(`^403 .*Referrer-Policy: ${MEND}`, 's'))
  for (const path of ['/mended', '/same']) assert.equal(await answerTo(url + path), '200 saved')
})

for (const policy of [
  "default-src 'none'; script-src 'nonce-own' 'strict-dynamic'",
  "default-src 'nonce-own' 'strict-dynamic'",
  "Script-Src-Elem 'nonce-own', connect-src 'none'",
]) {
  test(`a page reloads in development under ${policy}, which still blocks other scripts`, async (t) => {
    const view = (text) => `<body><h1>${text}</h1><script>document.title = 'ran'</script></body>`
    const app = testApp(t, { env: 'development', files: { 'views/page.eta': view('old') } })
    app.get('/', (c) => c.header('content-security-policy', policy).render('page'))
    const page = await browser.newPage()
    await page.goto(await serve(app, 'localhost'))
    writeFileSync(app.path('views:page.eta'), view('new'))
    await expect(page.locator('h1')).toHaveText('new', { timeout: 30_000 })
    assert.equal(await page.title(), '')
    await page.close()
  })
}
