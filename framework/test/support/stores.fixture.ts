import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import type { TestContext } from 'node:test'
import { setTimeout as sleep } from 'node:timers/promises'
import { UnavailableError } from '../../core/errors.ts'
import type { Log } from '../../core/log.ts'
import { resolveSettings, type Settings } from '../../core/settings.ts'
import { Db } from '../../database/db.ts'
import type { Store } from '../../stores/store.ts'
import { Stores } from '../../stores/stores.ts'

export function tempFolder(t: TestContext): string {
  const folder = mkdtempSync(join(tmpdir(), 'zest-stores-'))
  t.after(() => rmSync(folder, { recursive: true, force: true }))
  return folder
}

/** The parts of one app instance, in a folder of its own unless `root` is given. They close with the test. */
export function instance(t: TestContext, given: Settings = {}) {
  const settings = {
    ...resolveSettings({ env: 'test', secret: 's'.repeat(32), ...given, root: given.root ?? tempFolder(t) }),
    // No test may reach a server that the environment names.
    database: given.database ?? 'sqlite:site.db',
    redis: given.redis,
    secrets: [given.secret ?? 's'.repeat(32)].flat() as [string, ...string[]],
  }
  const logged: string[] = []
  const note = (message: string, fields?: object) => logged.push(`${message} ${JSON.stringify(fields ?? {})}`)
  const log: Log = { debug: note, info: note, warn: note, error: note }
  const db = new Db({ settings, log })
  const stores = new Stores({ settings, log, db: () => db })
  async function close(): Promise<void> {
    await stores.close()
    await db.close()
  }
  t.after(close)
  return { settings, log, logged, db, stores, close }
}

/** Makes a store's calls fail, until the function that it returns is called. */
export function breakStore(
  t: TestContext,
  store: Store,
  methods: (keyof Store)[] = ['get', 'set', 'replace', 'delete', 'clear'],
): () => void {
  const mocks = methods.map((method) =>
    t.mock.method(store, method, async () => {
      throw new UnavailableError('The store is down.')
    }),
  )
  return () => {
    for (const { mock } of mocks) mock.restore()
  }
}

/** Tries again until `check` stops throwing, for work that happens in the background. */
export async function eventually<T>(check: () => T | Promise<T>): Promise<T> {
  for (let tries = 1; ; tries++) {
    try {
      return await check()
    } catch (error) {
      if (tries === 500) throw error
      await sleep(40)
    }
  }
}
