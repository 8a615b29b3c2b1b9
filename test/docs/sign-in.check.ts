// The sign-in recipe, against a real OpenID provider on loopback.

import assert from 'node:assert/strict'
import { test } from 'node:test'
import Provider from 'oidc-provider'
import { follow, standIn } from './recipe.fixture.ts'

const serve = await follow('Sign-in through an OIDC provider')

/** The provider shows no pages: `person` says who is there, and with no one the sign-in is declined. */
async function setUp(t) {
  const site = await serve(t)
  const desk = { isDown: false, person: { sub: 'ada-1', email: 'Ada@Example.org' } }
  const issuer = await standIn(t, async (request, response) => {
    if (desk.isDown) return response.writeHead(503).end()
    if (!request.url.startsWith('/interaction/')) return provider.callback()(request, response)
    if (!desk.person) return provider.interactionFinished(request, response, { error: 'access_denied' })
    const accountId = desk.person.sub
    const grant = new provider.Grant({ accountId, clientId: 'site' })
    grant.addOIDCScope('openid email')
    await provider.interactionFinished(request, response, {
      login: { accountId },
      consent: { grantId: await grant.save() },
    })
  })
  const client = { client_id: 'site', client_secret: 'for tests', token_endpoint_auth_method: 'client_secret_post' }
  const provider = new Provider(issuer, {
    clients: [{ ...client, redirect_uris: [`${site.url}/sign-in/provider/back`] }],
    pkce: { required: () => true },
    claims: { email: ['email'] },
    cookies: { keys: ['for tests'] },
    features: { devInteractions: { enabled: false } },
    findAccount: (_context, accountId) => ({ accountId, claims: () => desk.person }),
    ttl: { AccessToken: 600, Grant: 600, IdToken: 600, Interaction: 600, Session: 600 },
  })
  Object.assign(process.env, { OIDC_ISSUER: issuer, OIDC_CLIENT_ID: 'site', OIDC_CLIENT_SECRET: client.client_secret })

  const members = () => site.app('db').src().query('select email from users join identities on user_id = id')
  return { ...site, desk, members }
}

const isSignedIn = async (visitor) => (await visitor.get('settings', { maxRedirects: 0 })).ok()

/** Goes through the provider, and stops short of the address that it sends the visitor back to. */
async function wayBack(visitor): Promise<URL> {
  let response = await visitor.get('sign-in/provider', { maxRedirects: 0 })
  for (;;) {
    const next = new URL(response.headers().location ?? assert.fail(await response.text()), response.url())
    if (next.pathname.endsWith('/back')) return next
    response = await visitor.get(next.href, { maxRedirects: 0 })
  }
}

async function assertRefused(visitor, address, status, message) {
  const response = await visitor.get(String(address))
  assert.equal(response.status(), status)
  assert.match(await response.text(), message)
  assert.equal(await isSignedIn(visitor), false)
}

test('the first sign-in makes an account, and later ones find it even under a new email', async (t) => {
  const { url, visitor, desk, members } = await setUp(t)
  for (const email of ['Ada@Example.org', 'lovelace@example.org']) {
    desk.person.email = email
    const ada = await visitor()
    assert.match(await (await ada.get('')).text(), /href="\/site\/sign-in\/provider"/)
    assert.equal((await ada.get('sign-in/provider')).url(), `${url}/`)
    assert.equal(await isSignedIn(ada), true)
    assert.deepEqual(await members(), [{ email: 'ada@example.org' }])
  }
})

test('the way back works once, with its own state, in the browser that set out', async (t) => {
  const { visitor, members } = await setUp(t)
  const [ada, other] = [await visitor(), await visitor()]
  const back = await wayBack(ada)
  await assertRefused(other, back, 400, /has expired/)

  // With the right state and another attempt's code, only PKCE stands in the way.
  const mixed = await wayBack(other)
  mixed.searchParams.set('code', back.searchParams.get('code'))
  await assertRefused(other, mixed, 400, /did not sign you in/)

  const own = await wayBack(ada)
  await assertRefused(ada, own.href.replace('state=', 'state=x'), 400, /did not sign you in/)
  await assertRefused(ada, own, 400, /has expired/)
  assert.deepEqual(await members(), [])
})

test('no one is signed in who declines, has no email, or has that of another account', async (t) => {
  const { app, visitor, desk, members } = await setUp(t)
  await app.service('users').create({ email: 'ada@example.org', username: 'Ada' })
  await assertRefused(await visitor(), 'sign-in/provider', 409, /Sign in with its password/)
  desk.person = { sub: 'nameless' }
  await assertRefused(await visitor(), 'sign-in/provider', 400, /no email address/)
  desk.person = undefined
  await assertRefused(await visitor(), 'sign-in/provider', 400, /did not sign you in/)
  assert.deepEqual(await members(), [])
})

test('the site runs while the provider is down, and signs in once it is back', async (t) => {
  const { visitor, desk } = await setUp(t)
  const ada = await visitor()
  desk.isDown = true
  await assertRefused(ada, 'sign-in/provider', 500, /try again/)
  desk.isDown = false
  await ada.get('sign-in/provider')
  assert.equal(await isSignedIn(ada), true)
})
