import { hash } from 'node:crypto'
import { sealData } from 'iron-session'
import { defaults, unseal } from 'iron-webcrypto'
import type { Awaitable } from '../core/flow.ts'
import { ExpiringMap } from '../stores/memory.ts'
import { quickCrypto } from './quick-crypto.ts'

const OPENED_BYTES = 24 * 1024 * 1024

/** What a session cookie holds. It opens only under its own name. `expires` is in milliseconds. */
interface Contents {
  name: string
  expires: number
  /** The session's data, or its id in a server-side store. */
  data?: unknown
  id?: string
}

export interface OpenedSeal {
  readonly name: string
  readonly expires: number
  readonly json: string | undefined
  readonly id: string | undefined
  /** Sealed with an older secret than the first. */
  readonly outdated: boolean
}

/** Seals and opens cookies. Either costs at least as much as a small page, so each seal is remembered. */
export class Seals {
  readonly #opened = new ExpiringMap<OpenedSeal>(OPENED_BYTES)
  readonly #newest: Record<string, string>
  readonly #all: Record<string, string>
  readonly #grace: number

  /** A seal still opens for `grace` milliseconds after it expires. */
  constructor(secrets: readonly [string, ...string[]], grace: number) {
    this.#grace = grace
    this.#newest = byId([secrets[0]])
    this.#all = byId(secrets)
  }

  async seal(contents: Contents): Promise<string> {
    // iron-session's own lifetime runs a minute over, so it is turned off in favour of `expires`.
    const seal = await sealData(contents, { password: this.#newest, ttl: 0 })
    this.#remember(seal, contents)
    return seal
  }

  /** `undefined` for a seal that is edited, foreign or expired. */
  open(seal: string): Awaitable<OpenedSeal | undefined> {
    return this.#opened.find(digest(seal))?.value ?? this.#unseal(seal)
  }

  async #unseal(seal: string): Promise<OpenedSeal | undefined> {
    if (!Object.hasOwn(this.#all, secretId(seal))) return undefined
    // This is iron-session's own engine. It does not know the version that iron-session puts after the "~".
    const unsealing = unseal(quickCrypto, seal.slice(0, seal.lastIndexOf('~')), this.#all, defaults)
    const contents = (await unsealing.catch(() => undefined)) as Contents | undefined
    return contents && contents.expires + this.#grace > Date.now() ? this.#remember(seal, contents) : undefined
  }

  #remember(seal: string, { name, expires, data, id }: Contents): OpenedSeal {
    const json = data === undefined ? undefined : JSON.stringify(data)
    const opened = { name, expires, json, id, outdated: !Object.hasOwn(this.#newest, secretId(seal)) }
    return this.#opened.put(digest(seal), opened, expires + this.#grace, name.length + (json ?? id ?? '').length).value
  }
}

/** iron-session wants secrets numbered. A number made from the secret stays the same wherever that is in the list. */
function byId(secrets: readonly string[]): Record<string, string> {
  const id = (secret: string) => hash('sha256', `session secret ${secret}`, 'buffer').readUIntBE(0, 6)
  return Object.fromEntries(secrets.map((secret) => [id(secret), secret]))
}

/** The cache key of a seal. It is a tenth of the size, and useless to anyone who reads the process's memory. */
function digest(seal: string): string {
  return hash('sha256', seal, 'binary')
}

function secretId(seal: string): string {
  return seal.split('*', 2)[1] ?? ''
}
