const NAME = /^[\w!#$%&'*+.^`|~-]+$/
const UNSENDABLE = /[^\t\x20-\x7e]+/g

/**
 * The headers of an answer, with the methods of the standard `Headers`, at a fraction of its cost. Line breaks and
 * characters beyond ASCII in a value are percent-encoded, so that any text can be sent and none starts a new header.
 */
export class ReplyHeaders {
  /** @internal By lower-case name. The kit writes its own constant values straight in. */
  readonly fields: Record<string, string> = {}
  #cookies: string[] | undefined

  get(name: string): string | null {
    const key = name.toLowerCase()
    if (key === 'set-cookie') return this.#cookies?.join(', ') ?? null
    return Object.hasOwn(this.fields, key) ? (this.fields[key] as string) : null
  }

  has(name: string): boolean {
    return this.get(name) !== null
  }

  set(name: string, value: string): void {
    if (!NAME.test(name)) throw new TypeError(`${JSON.stringify(name)} is not a valid header name.`)
    const key = name.toLowerCase()
    if (key === 'set-cookie') this.#cookies = [sendable(value)]
    else this.fields[key] = sendable(value)
  }

  append(name: string, value: string): void {
    if (name.toLowerCase() === 'set-cookie') this.#cookies = [...this.getSetCookie(), sendable(value)]
    else this.set(name, this.has(name) ? `${this.get(name)}, ${value}` : value)
  }

  delete(name: string): void {
    const key = name.toLowerCase()
    if (key === 'set-cookie') this.#cookies = undefined
    else delete this.fields[key]
  }

  getSetCookie(): string[] {
    return this.#cookies ?? []
  }

  *[Symbol.iterator](): IterableIterator<[string, string]> {
    yield* Object.entries(this.fields)
    for (const cookie of this.getSetCookie()) yield ['set-cookie', cookie]
  }

  /** @internal A plain object takes the Node adapter's fast path, but cannot hold two cookies. */
  toInit(): Record<string, string> | [string, string][] {
    if (!this.#cookies) return this.fields
    return this.#cookies.length === 1 ? { ...this.fields, 'set-cookie': this.#cookies.join() } : [...this]
  }
}

function sendable(value: string): string {
  return String(value).replace(UNSENDABLE, (text) => encodeURIComponent(text.toWellFormed()))
}
