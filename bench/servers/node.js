import { readFile } from 'node:fs/promises'
import { createServer } from 'node:http'
import { FIXTURE, ironPage, PORT, ROUTES, WORKLOAD } from './shared.js'

const things = new Set(ROUTES.map((route) => route.split('/')[1]))
const page = WORKLOAD === 'page' && (await ironPage())

function send(response, type, body) {
  response.setHeader('content-type', type).end(body)
}

const HANDLERS = {
  hello: (_request, response) => send(response, 'text/plain', 'Hello'),
  routing({ url }, response) {
    const [, thing, id, parts, part] = url.split('/')
    if (things.has(thing) && parts === 'parts') send(response, 'application/json', JSON.stringify({ id, part }))
    else response.writeHead(404).end()
  },
  file: async (_request, response) => send(response, 'text/css', await readFile(`${FIXTURE}/public/site.css`)),
  async page(request, response) {
    if (request.url === '/posts') return send(response, 'text/html', await page.render(request, response))
    await page.signIn(request, response, request.url.split('/')[2])
    response.writeHead(204).end()
  },
}

createServer(HANDLERS[WORKLOAD]).listen(PORT, '127.0.0.1')
