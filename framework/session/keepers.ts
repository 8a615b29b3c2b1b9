// The two places for a session's data: the cookie itself, or a store that the cookie holds an id for.

import { randomBytes } from 'node:crypto'
import type { Awaitable } from '../core/flow.ts'
import type { Store } from '../stores/store.ts'
import { type Draft, EMPTY } from './draft.ts'
import type { Ticket } from './seals.ts'

/** What to seal in the visitor's cookie, or what else to do with it. */
type Outcome = { data: unknown } | { id: string } | 'remove' | 'leave'

export interface Keeper {
  /** How much JSON fits under a cookie name. */
  maxBytes(name: string): number
  load(ticket: Ticket): Awaitable<string | undefined>
  save(draft: Draft): Awaitable<Outcome>
}

export const cookieKeeper: Keeper = {
  // What is left of a browser's 4,096 bytes after the seal, its base64, the attributes and the name in both.
  maxBytes: (name) => 2764 - 2 * name.length,
  load: (ticket) => ticket.json,
  save: (draft) => (draft.json === EMPTY ? 'remove' : { data: draft.data }),
}

export function storeKeeper(store: Store, ttl: number): Keeper {
  async function start(json: string): Promise<Outcome> {
    if (json === EMPTY) return 'remove'
    const id = randomBytes(24).toString('base64url')
    await store.set(id, json, ttl)
    return { id }
  }

  async function save(draft: Draft): Promise<Outcome> {
    const id = draft.ticket?.id
    if (id === undefined) return start(draft.json)
    if (draft.ended === 'destroyed') {
      await store.delete(id)
      return start(draft.json)
    }

    // Another request may have changed the session since this one read it, or ended it.
    const latest = await store.get(id)
    const json = draft.replay(latest ?? EMPTY)
    if (!draft.ended) return latest !== undefined && (await store.replace(id, json, ttl)) ? { id } : 'leave'

    // The old id goes last, so that an outage half-way signs no one out.
    const moved = await start(json)
    if ((await store.delete(id)) || latest === undefined) return moved
    // It was ended just now, so only what this request wrote may live on.
    return start(draft.replay(EMPTY))
  }

  return { maxBytes: () => Infinity, load: ({ id }) => (id === undefined ? undefined : store.get(id)), save }
}
