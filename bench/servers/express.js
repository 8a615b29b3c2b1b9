import express from 'express'
import { FIXTURE, ironPage, PORT, ROUTES, WORKLOAD } from './shared.js'

const app = express()

if (WORKLOAD === 'hello') app.get('/', (_request, response) => response.type('text').send('Hello'))

for (const route of ROUTES)
  app.get(route, ({ params }, response) => response.json({ id: params.id, part: params.part }))

if (WORKLOAD === 'file') app.use(express.static(`${FIXTURE}/public`))

if (WORKLOAD === 'page') {
  const { signIn, render } = await ironPage()
  app.get('/sign-in/:user', async (request, response) => {
    await signIn(request, response, request.params.user)
    response.sendStatus(204)
  })
  app.get('/posts', async (request, response) => response.send(await render(request, response)))
}

app.listen(PORT, '127.0.0.1')
