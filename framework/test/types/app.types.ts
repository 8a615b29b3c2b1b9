import * as z from 'zod'
import { type App, createApp, type DbQuery, Helper } from '#framework'
import { typeOf } from '../support/expect.fixture.ts'

class Clock extends Helper {
  now(): number {
    return this.app.retrieve('typed.config/size')
  }
}

declare module '#framework' {
  interface Registry {
    'typed.config': { size: number; theme?: { dark: boolean }; tags: string[] }
  }
  interface Services {
    typedMailer: { send(to: string): void }
    typedLater: Promise<{ end(): void }>
  }
  interface Helpers {
    typedClock: Clock
  }
  interface Events {
    'typed:paid': [amount: number, currency?: string]
  }
  interface State {
    typedUser: { name: string }
  }
  interface Extensions {
    typedGreet(name: string): string
    readonly typedTheme: 'light' | 'dark'
  }
}

const app = createApp({ session: { ttl: 60 }, log: false })
// @ts-expect-error not a store
createApp({ cache: { store: 'disk' } })

// The registry
typeOf(app.retrieve('typed.config/size')).is<number>()
typeOf(app.retrieve('typed.config/theme/dark')).is<boolean | undefined>()
typeOf(app.retrieve('typed.config/tags/0')).is<string | undefined>()
typeOf(app.retrieve('typed.config/theme/dark', false)).is<boolean>()
typeOf(app.retrieve('undeclared/key')).is<unknown>()
app.set('typed.config/size', 1)
app.set('undeclared', { any: 'thing' })
// @ts-expect-error a wrong value
app.set('typed.config/size', 'big')
// @ts-expect-error a missing field
app.set('typed.config', { size: 1 })

// Services and helpers
app.service('typedMailer', () => ({ send: (to) => void typeOf(to).is<string>() }))
app.service('typedLater', async () => ({ end() {} }), { close: (later) => later.end() })
app.service('undeclared', (given) => typeOf(given).is<App>())
typeOf(app.service('typedMailer').send).is<(to: string) => void>()
typeOf(app.service('undeclared')).is<unknown>()
// @ts-expect-error the wrong thing is built
app.service('typedMailer', () => 1)
app.helper('typedClock', Clock)
app.helper('typedClock', (given) => new Clock(given))
typeOf(app('typedClock')).is<Clock>()
typeOf(app.helper('typedClock').now()).is<number>()
// @ts-expect-error the wrong class
app.helper('typedClock', Map)

// Events
app.on('typed:paid', (amount) => typeOf(amount).is<number>())
app.on('error', (error, c) => [typeOf(error).is<Error>(), typeOf(c.path).is<string>()])
app.on('undeclared', (name: string) => name)
app.on('db:query', (query) => [typeOf(query).is<DbQuery>(), typeOf(query.ms).is<number>()])
// A site's own event of that name
app.on('db:query', (sql: string, ms: number) => [sql, ms])
app.trigger('db:query', 'select 1', 2)
app.trigger('typed:paid', 1)
app.trigger('undeclared', 'any', 'thing')
// @ts-expect-error a wrong argument
app.trigger('typed:paid', '1')

// The context
app.extend('typedGreet', (c, name) => `${c.path} ${name.trim()}`)
// @ts-expect-error a wrong result
app.extend('typedGreet', () => 1)
app.extend('typedTheme', { get: (c) => (c.cookie('dark') ? 'dark' : 'light') })
app.extend('typedUndeclared', { get: (c) => c.path })
// @ts-expect-error a wrong value
app.extend('typedTheme', { get: () => 'blue' })
// @ts-expect-error a property is no method
app.extend('typedTheme', () => 'dark')
app.get('/bytes', (c) =>
  c.file({ name: 'a', size: 1, read: (start, end) => new Blob(['a']).slice(start, end).stream() }),
)
// @ts-expect-error text has no known length in bytes
app.get('/text', (c) => c.file({ name: 'a', size: 1, read: () => 'a' }))
app.post('/', async (c) => {
  typeOf(c.state.typedUser.name).is<string>()
  typeOf(c.typedGreet('Ann')).is<string>()
  typeOf(c.typedTheme).is<'light' | 'dark'>()
  typeOf(c.status(201).typedGreet('Ann')).is<string>()
  typeOf(c.param('page', '1')).is<string>()
  typeOf(c.param('page')).is<unknown>()
  typeOf(c.body.title).is<unknown>()
  const { data, errors } = await c.validate(z.object({ age: z.coerce.number() }))
  if (errors) return errors
  typeOf(data).is<{ age: number }>()
  return data
})
typeOf(app.path('views:a')).is<string | undefined>()
