// The two places for a session's data: the cookie itself, or a store that the cookie holds an id for.

import { randomBytes } from 'node:crypto'
import { type Awaitable, andThen } from '../core/flow.ts'
import type { Store } from '../stores/store.ts'
import type { OpenedSeal } from './seals.ts'
import { type Data, EMPTY, type SessionState } from './state.ts'

/** What to seal in the visitor's cookie, or what else to do with it. */
type CookieAction = { data: unknown } | { id: string } | 'resend' | 'remove' | 'leave'

export interface SessionBackend {
  /** Milliseconds past a seal's end for which `load` may still accept it. */
  readonly grace: number
  /** How much JSON fits under a cookie name. */
  maxBytes(name: string): number
  load(opened: OpenedSeal): Awaitable<string | undefined>
  /** Sealing is slow, so a seal that `isYoung` is sent again if its contents have not changed. */
  save(state: SessionState, isYoung: boolean): Awaitable<CookieAction>
}

export const cookieBackend: SessionBackend = {
  grace: 0,
  // What is left of a browser's 4,096 bytes after the seal, its base64, the attributes and the name in both.
  maxBytes: (name) => 2764 - 2 * name.length,
  load: (opened) => opened.json,
  save: (state) => (state.json === EMPTY ? 'remove' : { data: state.data }),
}

export function storeBackend(store: Store, ttl: number): SessionBackend {
  async function start({ values, flash }: Data): Promise<CookieAction> {
    const json = JSON.stringify({ values, flash })
    if (json === EMPTY) return 'remove'
    const id = randomBytes(24).toString('base64url')
    await store.set(id, json, ttl)
    return { id }
  }

  async function save(state: SessionState, isYoung: boolean): Promise<CookieAction> {
    const id = state.opened?.id
    if (id === undefined) return start(state.data)
    if (state.ended === 'destroyed') {
      await store.delete(id)
      return start(state.data)
    }

    // Another request may have changed the session since this one read it, or ended it.
    const latest = await store.get(id)
    if (!state.ended) {
      if (latest === undefined) return 'leave'
      const data = state.replay(latest)
      if (isYoung) data.sealKeptUntil = Date.now() + ttl * 1000
      if (!(await store.replace(id, JSON.stringify(data), ttl))) return 'leave'
      return isYoung ? 'resend' : { id }
    }

    // The old id goes last, so that an outage half-way signs no one out.
    const moved = await start(state.replay(latest ?? EMPTY))
    if ((await store.delete(id)) || latest === undefined) return moved
    // It was ended just now, so only what this request wrote may live on.
    return start(state.replay(EMPTY))
  }

  function load({ id, expires }: OpenedSeal): Awaitable<string | undefined> {
    if (id === undefined) return undefined
    if (expires > Date.now()) return store.get(id)
    const isKept = (json: string) => ((JSON.parse(json) as Data).sealKeptUntil ?? 0) > Date.now()
    return andThen(store.get(id), (json) => (json !== undefined && isKept(json) ? json : undefined))
  }

  return { grace: (ttl * 1000) / 2, maxBytes: () => Infinity, load, save }
}
