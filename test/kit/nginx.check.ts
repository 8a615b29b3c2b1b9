// The generated nginx configuration, in a real nginx on loopback, in front of the real site under a sub-path.

import assert from 'node:assert/strict'
import { randomBytes } from 'node:crypto'
import { test } from 'node:test'
import { chromium, expect } from '@playwright/test'
import sharp from 'sharp'
import { findBrowser } from '../../framework/cli/tools.ts'
import { freePort, linkedCopy, until } from './support.ts'

const PIXEL = 'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mP8z8DwHwAFBQIAX8jx0gAAAABJRU5ErkJggg=='
const site = await linkedCopy('nginx')

/** Gives the command that runs nginx with the generated configuration, and with files of its own for all else. */
async function configure(env) {
  const folder = `${site.path}/data/nginx`
  const paths = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
    (kind) => `${kind}_temp_path ${folder}/${kind};`,
  )
  site.write(
    'data/nginx/nginx.conf',
    `daemon off; master_process off; user ${process.getuid() === 0 ? 'root' : 'nobody'}; pid ${folder}/pid; events {}
    http { access_log off; ${paths.join(' ')} include site.conf; }`,
  )
  await site.zest('proxy nginx > data/nginx/site.conf', { env })
  return `nginx -e stderr -c ${folder}/nginx.conf`
}

for (const scheme of ['http', 'https']) {
  test(`signing in and uploading work under a sub-path, over ${scheme}`, async (t) => {
    const port = await freePort()
    const url = `${scheme}://127.0.0.1:${port}/blog`
    const env = { APP_URL: url, TRUST_PROXY: 1, PORT: await freePort(), DATA_DIR: `data/${scheme}` }
    const server = await site.serve('npm start', env)
    t.after(server.stop)
    const command = await configure(env)
    if (scheme === 'https') {
      await site.run(
        'cd data/nginx && openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -keyout privkey.pem -out fullchain.pem',
      )
      site.edit('data/nginx/site.conf', /\/etc\/letsencrypt\/live\/[^/]+\//g, '')
    }
    const nginx = site.spawn(`exec ${command}`)
    t.after(nginx.stop)
    await until(() => nginx.isOver || site.has('data/nginx/pid'))
    assert.ok(!nginx.isOver, nginx.output)

    const executablePath = await findBrowser(process.env.CHROMIUM_PATH)
    const browser = await chromium.launch({ executablePath, args: ['--disable-background-networking'] })
    t.after(() => browser.close())
    const page = await browser.newPage({ ignoreHTTPSErrors: true })
    const strays = []
    page.on('response', (response) => {
      if (response.status() >= 400 || !response.url().startsWith(url)) strays.push(response.url())
    })
    const submit = async (button, fields) => {
      for (const [name, value] of Object.entries(fields)) await page.locator(`[name=${name}]`).fill(value)
      await page.getByRole('button', { name: button }).click()
    }
    const notice = expect.configure({ timeout: 30_000 })(page.getByRole('status'))
    const account = { email: 'ada@example.org', password: 'a long enough password' }

    await page.goto(url)
    await page.getByRole('link', { name: 'Sign up' }).first().click()
    await submit('Sign up', { username: 'ada', ...account })
    await submit('Sign out', {})
    await page.getByRole('link', { name: 'Sign in' }).first().click()
    await submit('Sign in', account)
    await notice.toContainText('Welcome back')
    const [cookie] = await page.context().cookies()
    assert.deepEqual([cookie.path, cookie.secure], ['/blog', scheme === 'https'])

    // Over the megabyte that nginx allows unless it is told otherwise.
    const buffer = Buffer.concat([Buffer.from(PIXEL, 'base64'), randomBytes(1_500_000)])
    await page.getByRole('link', { name: 'Settings' }).click()
    await page.locator('[type=file]').setInputFiles({ name: 'me.png', mimeType: 'image/png', buffer })
    await submit('Upload picture', {})
    await notice.toContainText('picture is saved')
    const avatar = new URL(await page.locator('main img').first().getAttribute('src'), url)
    // The picture is drawn anew, so it is its colour that comes back and not its bytes.
    const colourOf = async (picture) => (await sharp(picture).stats()).dominant
    assert.deepEqual(await colourOf(await (await page.request.get(avatar.href)).body()), await colourOf(buffer))
    assert.deepEqual(strays, [])

    await page.request.get(`${url}/pages/about`, { headers: { 'x-forwarded-for': '203.0.113.9' } })
    const [, ip] = await server.says(/"ip":"([^"]+)".*GET \/pages\/about/)
    assert.equal(ip, '127.0.0.1')
  })
}
