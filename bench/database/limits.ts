// The cost of a commit and of an idle migrate(), and how soon an outage is noticed. It needs the test servers:
// node --import tsx bench/database/limits.ts

import assert from 'node:assert/strict'
import { UnavailableError } from '../../framework/core/errors.ts'
import { createMigratedSite } from '../../framework/test/support/database.fixture.ts'
import { startProxy } from '../../framework/test/support/servers.fixture.ts'

const cleanups: (() => unknown)[] = []
const owner = { after: (fn: () => unknown) => cleanups.push(fn) }

async function time(name: string, calls: number, work: () => Promise<unknown>): Promise<void> {
  const start = performance.now()
  for (let call = 0; call < calls; call++) await work()
  console.log(`${name}: ${((performance.now() - start) / calls).toFixed(2)} ms`)
}

try {
  const { open } = await createMigratedSite(owner)
  await time('sqlite, open and migrate() with nothing pending', 20, () => open().migrate())
  for (const synchronous of ['full', 'normal'] as const) {
    const src = open({ synchronous })
    await time(`sqlite, one insert, synchronous=${synchronous}`, 2000, () => src.insert('users', {}))
  }
  for (const engine of ['postgres', 'mysql'] as const) {
    const site = await createMigratedSite(owner, engine)
    const proxy = await startProxy(site.url)
    owner.after(proxy.close)
    // The slowest case: every connection is open already, so only a late answer gives the outage away.
    const src = site.open({ connectWait: undefined, pool: 1 }, proxy.url)
    for (const outage of ['refuse', 'hang'] as const) {
      await src.query('select 1')
      proxy[outage]()
      const fail = () => assert.rejects(src.query('select 1'), UnavailableError)
      await time(`${engine}, 100 queries fail when connections ${outage}`, 1, () =>
        Promise.all(Array.from({ length: 100 }, fail)),
      )
      proxy.restore()
    }
    await src.query('select 1')
    proxy.strand()
    await time(`${engine}, a dead connection is given up while new ones work`, 1, () =>
      assert.rejects(src.query('select 1'), UnavailableError),
    )
  }
} finally {
  for (const cleanup of cleanups) await cleanup()
}
