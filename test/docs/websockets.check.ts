// The WebSocket recipe, with real clients on loopback.

import assert from 'node:assert/strict'
import { once } from 'node:events'
import { test } from 'node:test'
import { WebSocket } from 'ws'
import { freePort } from '../kit/support.ts'
import { follow } from './recipe.fixture.ts'

const serve = await follow('WebSockets')

test('members chat; strangers and other sites are refused; stopping closes the sockets', async (t) => {
  const port = await freePort()
  process.env.SOCKET_PORT = String(port)
  const { app, url, visitor } = await serve(t)
  const { origin } = new URL(url)
  const member = await visitor()
  await member.post('sign-up', { form: { username: 'Zoë', email: 'zoe@example.org', password: 'long enough' } })
  const cookie = (await member.storageState()).cookies.map(({ name, value }) => `${name}=${value}`).join('; ')
  async function open(headers) {
    const socket = new WebSocket(`ws://127.0.0.1:${port}/site/chat`, { headers })
    await once(socket, 'open')
    return socket
  }

  await assert.rejects(open({ origin }), /401/)
  await assert.rejects(open({ origin: 'https://other.example', cookie }), /403/)
  const [one, two] = [await open({ origin, cookie }), await open({ origin, cookie })]
  one.send('Hello')
  const [message] = await once(two, 'message')
  assert.deepEqual(JSON.parse(message), { from: 'Zoë', text: 'Hello' })
  assert.equal((await fetch(`http://127.0.0.1:${port}/site/`)).status, 200)
  await Promise.all([once(one, 'close'), once(two, 'close'), app.close()])
})
