// A server for tests that send it signals.
import { setTimeout } from 'node:timers/promises'
import { createApp } from '#framework'

const app = createApp({ root: process.env.ROOT, log: 'warn' })
app.service('counter', () => ({ begun: 0 }), { close: ({ begun }) => console.log(`closed after ${begun}`) })
app.configure(() => app.service('counter'))
app.get('/slow', () => setTimeout(30, ++app.service('counter').begun))
app.get('/pid', () => process.pid)
await app.run({ port: 0 })
