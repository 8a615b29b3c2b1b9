import { createApp } from '../../framework/index.ts'
import { DATABASE, FIELDS, FIXTURE, ROUTES, SECRET, TITLE, WORKLOAD } from './shared.js'

const app = createApp({ root: FIXTURE, database: `sqlite:${DATABASE}`, secret: SECRET, log: false })

if (WORKLOAD === 'hello') app.get('/', (c) => c.text('Hello'))

for (const route of ROUTES) app.get(route, ({ params }) => ({ id: params.id, part: params.part }))

if (WORKLOAD === 'page') {
  const page = (c, posts) => c.render('posts', { title: TITLE, user: c.session.read('user'), posts })
  const latestPosts = () =>
    app('db').src().kysely.selectFrom('posts').select(FIELDS).orderBy('id', 'desc').limit(20).execute()

  app.get('/sign-in/:user', (c) => {
    c.session.write('user', c.params.user)
    return null
  })
  app.get('/posts', async (c) => page(c, await latestPosts()))
  app.get('/posts/writing', async (c) => {
    c.session.write('seenAt', performance.now())
    return page(c, await latestPosts())
  })
  app.get('/posts/find', async (c) =>
    page(c, await app('db').src().find({ table: 'posts', fields: FIELDS, order: 'id desc', limit: 20 })),
  )
}

await app.run()
