// The server that memory.ts measures.

import { createApp } from '../../framework/index.ts'
import { files } from '../../framework/modules/files/index.ts'

const app = createApp({ env: 'production', log: false, host: '127.0.0.1', port: 0, workers: 1 })
files(app)
app.post('/upload', (c) => app('files').put(c.body.file, { public: true }))
app.post('/image', (c) => app('files').put(c.body.file, { public: true, image: { width: 1600 } }))
app.get('/resident', () => ({ megabytes: process.memoryUsage.rss() / 1e6 }))
process.send((await app.run()).url)
