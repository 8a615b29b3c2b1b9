import type { App } from '../../../index.ts'
import type { NewJob } from '../definitions.ts'
import type { Database } from '../schema.ts'
import type { JobBackend } from '../store.ts'
import { RedisClaims } from './claims.ts'
import { Connection } from './connection.ts'
import { RedisQueues } from './queues.ts'
import { Relay } from './relay.ts'

/** Keeps the jobs in BullMQ. `onMove` hears of each that this process has brought there from the table. */
export function openRedis(
  app: App,
  db: Database,
  url: string,
  lease: number,
  onMove: (job: NewJob) => void,
): JobBackend {
  const connection = new Connection(app, url, lease)
  const relay = new Relay(app, db, connection, onMove)
  // A missing package stops the boot. A Redis that is down does not.
  app.configure(() => connection.load())
  app.on('app:ping', () => connection.ping())
  app.on('close', () => relay.stop().then(() => connection.close()))
  return { store: new RedisQueues(db, connection, relay), claims: new RedisClaims(connection, relay, lease) }
}
