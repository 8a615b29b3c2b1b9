import { test } from 'node:test'
import { checkSharing, startInstances } from './instances.fixture.ts'

test('four processes that boot at once on an empty data folder act as one site', async (t) => {
  await checkSharing(await startInstances(t, 4))
})

test('so do four workers', async (t) => {
  const [site] = await startInstances(t, 1, { WORKERS: '4' })
  // A new connection for each request spreads them over the workers.
  const spread = {
    request: (path, init) =>
      site.request(path, { ...init, headers: [...new Headers(init?.headers), ['connection', 'close']] }),
  }
  await checkSharing([spread, spread])
})
