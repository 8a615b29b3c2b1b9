import { createHash } from 'node:crypto'
import Fastify from 'fastify'
import { FIXTURE, PORT, ROUTES, SECRET, stockParts, TITLE, WORKLOAD, ZEST_HEADERS } from './shared.js'

const app = Fastify()

if (process.env.STEP === '1') {
  await app.register(import('@fastify/request-context'))
  app.addHook('onRequest', (_request, reply, done) => {
    reply.headers(ZEST_HEADERS)
    done()
  })
}

if (WORKLOAD === 'hello') app.get('/', (_request, reply) => reply.send('Hello'))

const schema = {
  response: { 200: { type: 'object', properties: { id: { type: 'string' }, part: { type: 'string' } } } },
}
for (const route of ROUTES) {
  app.get(route, { schema }, ({ params }, reply) => reply.send({ id: params.id, part: params.part }))
}

if (WORKLOAD === 'file') app.register(import('@fastify/static'), { root: `${FIXTURE}/public` })

if (WORKLOAD === 'page') {
  const { eta, latestPosts } = await stockParts()
  const key = createHash('sha256').update(SECRET).digest()
  app.register(import('@fastify/secure-session'), { key, cookie: { path: '/' } })
  app.register(import('@fastify/view'), { engine: { eta }, templates: `${FIXTURE}/views` })
  const page = async ({ session }, reply) =>
    reply.viewAsync('posts', { title: TITLE, user: session.get('user'), posts: await latestPosts() })

  app.get('/sign-in/:user', ({ session, params }, reply) => {
    session.set('user', params.user)
    reply.code(204).send()
  })
  app.get('/posts', page)
  app.get('/posts/find', page)
  app.get('/posts/writing', (request, reply) => {
    request.session.set('seenAt', performance.now())
    return page(request, reply)
  })
}

await app.listen({ port: PORT, host: '127.0.0.1' })
