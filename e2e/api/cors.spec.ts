import { expect, test } from '#framework/testing/browser'
import { serveOtherSite } from '../support/other-site.ts'

test('a client on another origin signs up and uses its token', async ({ page, site }) => {
  const other = await serveOtherSite('<p>A client</p>')
  await page.goto(other.url).finally(other.close)

  const user = await page.evaluate(async (api) => {
    const send = async (method, path, user, token) => {
      const headers = { 'content-type': 'application/json', ...(token && { authorization: `Token ${token}` }) }
      return (await (await fetch(api + path, { method, headers, body: JSON.stringify({ user }) })).json()).user
    }
    const { token } = await send('POST', '/users', {
      username: 'afar',
      email: 'afar@example.org',
      password: 'password',
    })
    return send('PUT', '/user', { bio: 'From afar.' }, token)
  }, `${site.url}/api`)
  expect(user).toMatchObject({ username: 'afar', bio: 'From afar.' })
})
