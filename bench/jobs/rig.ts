// Throwaway queues, and processes that work on them.

import { type ChildProcess, fork } from 'node:child_process'
import { randomUUID } from 'node:crypto'
import { once } from 'node:events'
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { Redis } from 'ioredis'
import { bundle } from '../../framework/test/support/bundle.fixture.ts'
import { createDatabase, SERVER_URLS } from '../../framework/test/support/servers.fixture.ts'

/** On BullMQ, the site's database is SQLite. */
export const STORES = { SQLite: 'sqlite', PostgreSQL: 'postgres', MariaDB: 'mysql', BullMQ: 'sqlite' } as const
export type StoreName = keyof typeof STORES
export const STORE_NAMES = Object.keys(STORES) as StoreName[]

export type Place = { DATABASE_URL: string; JOBS_URL: string; FOLDER: string }

export interface Child {
  /** Calls one of the functions that the program offers. */
  call<T = void>(name: string, ...args: unknown[]): Promise<T>
  kill(): Promise<void>
}

export class Rig {
  readonly #cleanUps: (() => unknown)[] = []
  readonly #children = new Set<ChildProcess>()
  #compiled: ReturnType<typeof bundle> | undefined
  #closing: Promise<void> | undefined

  async place(store: StoreName): Promise<Place> {
    const { url, drop } = await createDatabase(STORES[store])
    const folder = mkdtempSync(join(tmpdir(), 'zest-bench-'))
    this.#cleanUps.push(drop, () => rmSync(folder, { recursive: true }))
    if (store !== 'BullMQ') return { DATABASE_URL: url, JOBS_URL: '', FOLDER: folder }
    const redis = new URL(SERVER_URLS.redis)
    const prefix = `zest-bench-${randomUUID()}`
    redis.searchParams.set('prefix', prefix)
    this.#cleanUps.push(() => deleteKeys(prefix))
    return { DATABASE_URL: url, JOBS_URL: redis.href, FOLDER: folder }
  }

  /** Starts site.ts, compiled as under `npm start`. */
  async zest(place: Place): Promise<Child> {
    this.#compiled ??= bundle(join(import.meta.dirname, 'site.ts'))
    return this.#start((await this.#compiled).file, place)
  }

  peers(place: Place): Promise<Child> {
    return this.#start(join(import.meta.dirname, 'peers.js'), place)
  }

  close(): Promise<void> {
    this.#closing ??= this.#close()
    return this.#closing
  }

  async #close(): Promise<void> {
    await Promise.all([...this.#children].map(kill))
    for (const cleanUp of this.#cleanUps) await cleanUp()
    ;(await this.#compiled)?.remove()
  }

  async #start(file: string, place: Place): Promise<Child> {
    const env = { NODE_ENV: 'production', ENV_FILE: 'none', ...place }
    const child = fork(file, { env, execArgv: [], cwd: place.FOLDER })
    this.#children.add(child.on('exit', () => this.#children.delete(child)))
    const answer = <T>() =>
      new Promise<T>((resolve, reject) => {
        const fail = () => reject(new Error('A process of the benchmark ended by itself.'))
        child.once('exit', fail).once('message', ([value]: [T]) => child.off('exit', fail) && resolve(value))
      })
    await answer()
    return {
      call(name, ...args) {
        child.send([name, ...args])
        return answer()
      },
      kill: async () => {
        if (!this.#children.has(child)) throw new Error('A process of the benchmark ended by itself.')
        await kill(child)
      },
    }
  }
}

function kill(child: ChildProcess): Promise<unknown> {
  child.kill('SIGKILL')
  return once(child, 'exit')
}

async function deleteKeys(prefix: string): Promise<void> {
  const client = new Redis(SERVER_URLS.redis)
  for await (const keys of client.scanStream({ match: `${prefix}*`, count: 1000 })) {
    if (keys.length > 0) await client.unlink(keys)
  }
  await client.quit()
}

export function percentile(values: number[], share: number): number {
  return values.toSorted((a, b) => a - b)[Math.ceil(values.length * share) - 1] ?? Number.NaN
}
