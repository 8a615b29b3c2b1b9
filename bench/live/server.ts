// The site that run.ts measures, as a process of its own.

import { createApp } from '../../framework/index.ts'
import { live } from '../../framework/modules/live/index.ts'

const app = createApp({ log: 'warn' })
live(app)
app.get('/', (c) => c.render('page'))
app.get('/usage', () => {
  const { user, system } = process.cpuUsage()
  return { megabytes: process.memoryUsage.rss() / 2 ** 20, cpu: (user + system) / 1000 }
})
process.on('disconnect', app.close)
process.send?.((await app.run()).url)
