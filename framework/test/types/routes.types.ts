import { html } from 'hono/html'
import { action, type Context, Controller, createApp, Get, type Handler, type Routes, rateLimit } from '#framework'
import { typeOf } from '../support/expect.fixture.ts'

const app = createApp()
const guard: Handler = (c) => (c.session.read('user') ? undefined : c.redirect('/'))

// Params come from the pattern.
app.get('/posts/:id/:post_name2', (c) => typeOf(c.params).is<{ id: string; post_name2: string }>())
app.get('/files/:name(.:ext)', (c) => typeOf(c.params).is<{ name: string; ext?: string | undefined }>())
app.get('/log(/:year(/:month))/:rest', (c) => [
  typeOf(c.params.month).is<string | undefined>(),
  typeOf(c.params.rest).is<string>(),
])
app.get(['/:a', '/:a/:b'], (c) => typeOf(c.params).is<{ a: string; b?: string | undefined }>())
app.get(['/:a', (c) => c.is('json')], (c) => typeOf(c.params.a).is<string | undefined>())
app.get(/(?<x>.)/, (c) => typeOf(c.params.x).is<string | undefined>())
app.get('/:id', [guard, rateLimit({ limit: 1, per: 1 }), (c) => typeOf(c.params.id).is<string>()], (c) => c.is('json'))
app.routes({ 'GET /x/:id': (c) => typeOf(c.params).is<{ id: string }>(), 'POST /y': [guard, () => ''] })
app.group('/users/:user', (user) => {
  user.get((c) => typeOf(c.params).is<{ user: string }>())
  user.post([guard, (c) => c.params.user])
  user.group('/:post', (post) =>
    post.get('/:id', (c) => typeOf(c.params).is<{ user: string; post: string; id: string }>()),
  )
})
// @ts-expect-error no such label
app.get('/posts/:id', (c) => c.params.slug)
// @ts-expect-error an escaped colon is text
app.get('/a\\:b', (c) => c.params.b)

// Return values
interface Post {
  id: number
}
declare const post: Post | undefined
app.get('/', () => post)
app.get('/', async () => post && app.render('post', { post }))
app.get('/', [
  () => null,
  () => 1,
  () => [1],
  () => html`a`,
  () => new Response(),
  async () => {},
  (c) => c.pass(),
  (c) => c.stop(403),
])
// @ts-expect-error a boolean
app.bind('/admin/*', (c) => c.path === '/')
// @ts-expect-error a boolean, later
app.bind('/admin/*', async () => false)
// @ts-expect-error a boolean in a chain
app.bind('/admin/*', [() => true, () => 'secret'])
const later = async () => true
// @ts-expect-error an async condition
app.get('/', guard, later)

// Controllers
class Users extends Controller {
  size = 1
  list(): string {
    return this.app.routeUrl(this.c.path)
  }
  @Get('/users/:id')
  show(c: Context<{ id: string }>): string {
    return c.params.id
  }
  // @ts-expect-error the pattern has no such label
  @Get('/users')
  wrong(c: Context<{ id: string }>): string {
    return c.params.id
  }
}
app.bindClass(Users)
app.get('/users', action(Users, 'list'))
app.get('/users/:id', action(Users, 'show'))
app.get('/users', action({ list: () => 'a' }, 'list'))
// @ts-expect-error the pattern has no such label
app.get('/users', action(Users, 'show'))
// @ts-expect-error not a method
action(Users, 'size')
app.resource('/users', Users, { actions: { list: 'GET /' } })
// @ts-expect-error no such action
app.resource('/users', Users, { actions: { lsit: 'GET /' } })

// URLs
app.routeUrl('/posts/:id', { id: 1 }, { page: 2, tags: ['a'] })
app.routeUrl('/log(/:year)')
app.routeUrl('/files/*', { splat: 'a' })
app.routeUrl('posts.show', { id: 1 })
// @ts-expect-error the label is missing
app.routeUrl('/posts/:id')
// @ts-expect-error the label is misspelt
app.routeUrl('/posts/:id', { di: 1 })
app.routeUrl('posts.show', post)
app.routeUrl('/search?t=a:b')
app.get('/', (c) => app.routeUrl('/posts', {}, { q: c.query.q }))

// A group's function has a type, and a controller is given the app.
app.group('/:user', (user: Routes<{ user: string }>) => user.get((c) => c.params.user))
class Needy {
  constructor(readonly size: number) {}
}
// @ts-expect-error its constructor does not take the app
app.bindClass(Needy)
// @ts-expect-error the context is no answer
app.get('/', (c) => c.status(403))
