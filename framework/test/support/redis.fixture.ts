import { randomUUID } from 'node:crypto'
import type { TestContext } from 'node:test'
import { Redis } from 'ioredis'
import { SERVER_URLS } from './servers.fixture.ts'

/** The test server under a throwaway prefix. Every key that starts with it is deleted after the test. */
export function throwawayRedis(t: TestContext) {
  const prefix = `zest-test-${randomUUID()}`
  const url = new URL(SERVER_URLS.redis)
  url.searchParams.set('prefix', prefix)
  const client = new Redis(SERVER_URLS.redis, { retryStrategy: () => null })
  const keys = () => client.keys(`${prefix}*`)
  t.after(async () => {
    for (const key of await keys()) await client.del(key)
    await client.quit()
  })

  /** Redis's clock cannot be mocked, so its keys are aged instead. */
  async function pass(seconds: number): Promise<void> {
    for (const key of await keys()) await client.pexpire(key, (await client.pttl(key)) - seconds * 1000)
  }
  return { url: url.href, prefix, client, keys, pass }
}
