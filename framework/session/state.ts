import type { Tree } from '../core/tree.ts'
import { describeAt, isPlainKind, kindOf } from '../stores/values.ts'
import type { OpenedSeal } from './seals.ts'

/** A session as it is stored, in JSON. */
export interface Data {
  values: Tree
  flash: Tree
  /** In a store: when a change reuses the old seal, that stays valid until this time, in milliseconds. */
  sealKeptUntil?: number
}

export type Edit = (data: Data) => void

export const EMPTY = JSON.stringify({ values: {}, flash: {} } satisfies Data)

/** One cookie's session during one request: what came in, and what the request has done to it. */
export class SessionState {
  readonly opened: OpenedSeal | undefined
  readonly #original: string
  readonly #maxBytes: number
  #json: string
  #data: Data | undefined
  #edits: Edit[] = []
  /** Only a session that was used is renewed, so that a cacheable page never carries a visitor's cookie. */
  used = false
  /** Whether `regenerate` or `destroy` has ended the session that came in. */
  ended: 'regenerated' | 'destroyed' | undefined

  constructor(opened: OpenedSeal | undefined, json: string, maxBytes: number) {
    this.opened = opened
    this.#original = json
    this.#json = json
    this.#maxBytes = maxBytes
  }

  get json(): string {
    return this.#json
  }

  get data(): Readonly<Data> {
    this.#data ??= JSON.parse(this.#json) as Data
    return this.#data
  }

  get changed(): boolean {
    return this.ended !== undefined || this.#json !== this.#original
  }

  /** An edit that is refused leaves the session as it was. */
  edit(edit: Edit): void {
    const data: Data = JSON.parse(this.#json)
    edit(data)
    for (const [key, value] of entries(data)) checkJson(value, [key])
    const json = JSON.stringify(data)
    if (Buffer.byteLength(json) > this.#maxBytes) throw tooLarge(data, this.#maxBytes)
    this.#json = json
    this.#data = undefined
    this.#edits.push(edit)
  }

  destroy(): void {
    this.ended = 'destroyed'
    this.#json = EMPTY
    this.#data = undefined
    this.#edits = []
  }

  /** Makes this request's edits again, on a session that another request may have changed meanwhile. */
  replay(json: string): Data {
    const data: Data = JSON.parse(json)
    for (const edit of this.#edits) edit(data)
    return data
  }
}

/** Refuses what JSON would lose or change. A property that is `undefined` reads the same when it is left out. */
export function checkJson(value: unknown, path: string[], parents: unknown[] = []): void {
  let kind = parents.includes(value) ? 'circular reference' : kindOf(value)
  if (kind === 'number' && !Number.isFinite(value)) kind = String(value)
  if (['string', 'number', 'boolean', 'null'].includes(kind)) return
  if (!isPlainKind(kind)) {
    throw new TypeError(
      `A session cannot keep ${describeAt(kind, path)}. Turn it into texts, numbers, booleans, lists or plain objects.`,
    )
  }
  for (const [key, item] of Object.entries(value as Tree)) {
    if (item !== undefined || kind === 'Array') checkJson(item, [...path, key], [...parents, value])
  }
}

function entries({ values, flash }: Data): [string, unknown][] {
  return [...Object.entries(values), ...Object.entries(flash)]
}

function tooLarge(data: Data, maxBytes: number): RangeError {
  const { key, bytes } = entries(data)
    .map(([key, value]) => ({ key, bytes: Buffer.byteLength(key + JSON.stringify(value)) }))
    .reduce((largest, entry) => (entry.bytes > largest.bytes ? entry : largest), { key: '', bytes: 0 })
  return new RangeError(
    `The session is too large for a cookie, which holds ${maxBytes} bytes. Its largest key is ${JSON.stringify(key)}, ` +
      `at ${bytes} bytes. Keep less, or use a server-side store: createApp({ session: { store: 'database' } }).`,
  )
}
