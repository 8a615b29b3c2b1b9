import { serve } from '@hono/node-server'
import { serveStatic } from '@hono/node-server/serve-static'
import { Hono } from 'hono'
import { FIXTURE, ironPage, PORT, ROUTES, WORKLOAD, ZEST_HEADERS } from './shared.js'

const app = new Hono()

if (WORKLOAD === 'hello') app.get('/', (c) => c.text('Hello', 200, ZEST_HEADERS))

for (const route of ROUTES) app.get(route, (c) => c.json({ id: c.req.param('id'), part: c.req.param('part') }))

if (WORKLOAD === 'file') app.use(serveStatic({ root: `${FIXTURE}/public` }))

if (WORKLOAD === 'page') {
  const { signIn, render } = await ironPage()
  app.get('/sign-in/:user', async (c) => {
    await signIn(c.req.raw, c.res, c.req.param('user'))
    return c.body(null, 204)
  })
  app.get('/posts', async (c) => c.html(await render(c.env.incoming, c.env.outgoing)))
}

serve({ fetch: app.fetch, port: PORT, hostname: '127.0.0.1' })
