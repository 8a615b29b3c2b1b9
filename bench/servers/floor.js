// node:http with no routing at all, and then with what Zest's promises add to it, one at a time.
import { AsyncLocalStorage } from 'node:async_hooks'
import { createServer } from 'node:http'
import { getRequestListener } from '@hono/node-server'
import { PORT, ZEST_HEADERS } from './shared.js'

const step = Number(process.env.STEP)
const storage = new AsyncLocalStorage()
const headers = () => ({ 'content-type': 'application/json', ...(step >= 1 && ZEST_HEADERS) })
const body = () => JSON.stringify({ id: '42', part: 'wheel' })

function plain(_request, response) {
  const text = body()
  response.writeHead(200, Object.assign(headers(), { 'content-length': text.length })).end(text)
}

const tracked = (request, response) => storage.run(request, plain, request, response)
const adapted = () =>
  getRequestListener((request) => storage.run(request, () => new Response(body(), { headers: headers() })))

createServer([plain, plain, tracked][step] ?? adapted()).listen(PORT, '127.0.0.1')
