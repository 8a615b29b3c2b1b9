// A live site for WORKERS. Each answer names its process.
import { createApp } from '#framework'
import { live } from '#framework/live'

const app = createApp({ root: process.env.ROOT, log: 'warn', database: 'sqlite:site.db', port: 0, workers: 2 })
live(app)
app.on('after', (c) => void c.header('x-pid', String(process.pid)))
app.get('/', (c) => c.render('topics', { topics: ['a'] }))
app.get('/publish', async () => (await app('live').publish('a')) ?? 'sent')
await app.run()
