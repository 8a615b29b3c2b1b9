import { LONGEST_COOKIE } from '../core/cookies.ts'
import { toError, UnavailableError } from '../core/errors.ts'
import { type Awaitable, andThen, attempt, isPromise } from '../core/flow.ts'
import type { Log } from '../core/log.ts'
import type { ResolvedSettings } from '../core/settings.ts'
import type { Stores } from '../stores/stores.ts'
import { cookieBackend, type SessionBackend, storeBackend } from './backends.ts'
import { type OpenedSeal, Seals } from './seals.ts'
import { Session, type SessionStates } from './session.ts'
import { EMPTY, SessionState } from './state.ts'

const SEALED_COOKIE = /(?:^|;)\s*([\w.-]+)=(Fe26\.2\*[\w*-]+~2)\s*(?=;|$)/g
/** Bounds the work that one request can ask for. */
const MAX_COOKIES = 8

/** A request's sessions, from its start to its answer. */
export interface OpenSession {
  readonly session: Session
  /** Whether the visitor came with a session. */
  readonly isKnown: boolean
  /** Whether the request has read or changed one, even an empty one. */
  readonly isUsed: boolean
  /** What `save` gave. */
  readonly cookies: readonly string[] | undefined
  /** The Set-Cookie lines, if there are any. Only the first call saves. */
  save(secure: boolean): Awaitable<string[] | undefined>
}

/** A cookie's name, its session or the reason why that could not be loaded, and its seal. */
type LoadedSession = [name: string, state: SessionState | Error, seal?: string]

/** Turns a request's cookies into sessions, and changed sessions back into cookies. */
export class Sessions {
  readonly #settings: ResolvedSettings
  readonly #log: Log
  readonly #backend: SessionBackend
  #madeSeals: Seals | undefined

  constructor({ settings, log, stores }: { settings: ResolvedSettings; log: Log; stores: Stores }) {
    const { store, ttl } = settings.session
    this.#settings = settings
    this.#log = log
    this.#backend = store === 'cookie' ? cookieBackend : storeBackend(stores.open(store, 'session'), ttl)
  }

  /** Opens every sealed cookie, since `init` may select any of them and cannot wait. */
  open(cookieHeader: string | undefined): Awaitable<OpenSession> {
    const { name } = this.#settings.session
    if (!cookieHeader) return new RequestSessions(this, name, [])
    const found = sealedCookies(cookieHeader, name).map(([name, seal]) => this.#load(name, seal))
    const loading = found.some(isPromise) ? Promise.all(found) : (found as (LoadedSession | undefined)[])
    return andThen(loading, (all) => {
      const loaded = all.filter((one) => one !== undefined)
      return new RequestSessions(this, name, loaded)
    })
  }

  /** A session for a visitor who has none under this name. */
  blank(name: string): SessionState {
    return new SessionState(undefined, EMPTY, this.#backend.maxBytes(name))
  }

  needsSaving({ changed, used, opened }: SessionState): boolean {
    return changed || (used && opened !== undefined && this.#needsRenewing(opened))
  }

  /** Saves one session, and gives its Set-Cookie line if it needs one. */
  async save(name: string, state: SessionState, oldSeal: string, secure: boolean): Promise<string | undefined> {
    const expires = Date.now() + this.#settings.session.ttl * 1000
    const action = await attempt(
      () => this.#backend.save(state, this.#isYoung(state.opened)),
      (error) => {
        if (state.changed || !(error instanceof UnavailableError)) throw error
        this.#log.warn('A session could not be renewed', { error })
        return 'leave' as const
      },
    )
    if (action === 'leave') return undefined
    const attributes = `Path=${this.#settings.basePath || '/'}; HttpOnly; SameSite=Lax${secure ? '; Secure' : ''}`
    if (action === 'remove') return `${name}=; Max-Age=0; ${attributes}`
    const seal = action === 'resend' ? oldSeal : await this.#seals.seal({ name, expires, ...action })
    return `${name}=${seal}; Max-Age=${this.#cookieLife}; ${attributes}`
  }

  #needsRenewing(opened: OpenedSeal): boolean {
    return opened.outdated || this.#ageOf(opened) >= (this.#cookieLife * 1000) / 2
  }

  /** A seal made under a longer `ttl` has a negative age, and would not be renewed before its data expired. */
  #isYoung(opened: OpenedSeal | undefined): boolean {
    return opened !== undefined && this.#ageOf(opened) >= 0 && !this.#needsRenewing(opened)
  }

  #ageOf({ expires }: OpenedSeal): number {
    return this.#settings.session.ttl * 1000 - (expires - Date.now())
  }

  get #cookieLife(): number {
    return Math.min(this.#settings.session.ttl, LONGEST_COOKIE)
  }

  /** Made late, since the first look at the secrets may write one to disk. */
  get #seals(): Seals {
    this.#madeSeals ??= new Seals(this.#settings.secrets, this.#backend.grace)
    return this.#madeSeals
  }

  #load(name: string, seal: string): Awaitable<LoadedSession | undefined> {
    return andThen(this.#seals.open(seal), (opened) => {
      if (opened?.name !== name) return undefined
      return attempt<LoadedSession | undefined>(
        () =>
          andThen(this.#backend.load(opened), (json) =>
            json === undefined ? undefined : [name, new SessionState(opened, json, this.#backend.maxBytes(name)), seal],
          ),
        (error) => [name, toError(error)],
      )
    })
  }
}

class RequestSessions implements OpenSession, SessionStates {
  readonly session: Session
  readonly isKnown: boolean
  isUsed = false
  isFrozen = false
  cookies: string[] | undefined
  readonly #sessions: Sessions
  readonly #found: LoadedSession[]
  #saved = false

  constructor(sessions: Sessions, name: string, found: LoadedSession[]) {
    this.session = new Session(this, name)
    this.isKnown = found.length > 0
    this.#sessions = sessions
    this.#found = found
  }

  state(name: string, purpose: 'read' | 'change'): SessionState {
    if (this.#saved && purpose === 'change') {
      throw new Error('The session cannot change once it is saved. Change it before the handler returns its answer.')
    }
    this.isUsed = true
    let state = this.#found.find((found) => found[0] === name)?.[1]
    // Only a request that needs the session fails for a store that is down.
    if (state instanceof Error) throw state
    if (!state) {
      state = this.#sessions.blank(name)
      this.#found.push([name, state])
    }
    state.used = true
    return state
  }

  save(secure: boolean): Awaitable<string[] | undefined> {
    if (this.#saved || this.isFrozen) return undefined
    this.#saved = true
    const saving = []
    for (const [name, state, seal = ''] of this.#found) {
      if (state instanceof Error || !this.#sessions.needsSaving(state)) continue
      saving.push(this.#sessions.save(name, state, seal, secure))
    }
    if (saving.length === 0) return undefined
    return Promise.all(saving).then((all) => {
      const lines = all.filter((line) => line !== undefined)
      if (lines.length > 0) this.cookies = lines
      return this.cookies
    })
  }
}

/** The cookies that look like seals, those of the usual name first. A name may repeat, for sites on nested paths. */
function sealedCookies(header: string, usualName: string): [name: string, seal: string][] {
  const found: [string, string][] = []
  let usual = 0
  for (let match = SEALED_COOKIE.exec(header); match; match = SEALED_COOKIE.exec(header)) {
    const [, name = '', seal = ''] = match
    found.splice(name === usualName ? usual++ : found.length, 0, [name, seal])
  }
  return found.slice(0, MAX_COOKIES)
}
