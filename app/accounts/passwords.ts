import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto'
import { type Context, HttpError, UnavailableError } from '#framework'

interface Cost {
  N: number
  r: number
  p: number
}

/** About as many as are done before a visitor gives up. */
const MAX_WAITING = 32

/** Each step of `PASSWORD_COST` doubles the time and the memory that a hash takes. */
export function costOf(setting = ''): Cost {
  const steps = Number(setting || 15)
  if (!Number.isInteger(steps) || steps < 4 || steps > 20) {
    throw new Error(`PASSWORD_COST must be a whole number from 4 to 20, not "${setting}".`)
  }
  return { N: 2 ** steps, r: 8, p: 3 }
}

/** Hashes passwords with scrypt. A hash names its own cost, so raising the cost locks no one out. */
export class Passwords {
  readonly #cost: Cost
  readonly #context: () => Context | undefined
  /** Starts each hash, in order. The first is running. */
  readonly #queue = new Set<() => void>()

  /** `context` gives the request that a hash is for, if any. */
  constructor(cost: Cost = costOf(), context: () => Context | undefined = () => undefined) {
    this.#cost = cost
    this.#context = context
  }

  /** Answers 503 while the queue is full. */
  requireRoom(): void {
    if (this.#queue.size <= MAX_WAITING) return
    this.#context()?.header('retry-after', '5')
    throw new UnavailableError('Too many passwords are waiting to be hashed.')
  }

  async hash(password: string): Promise<string> {
    const { N, r, p } = this.#cost
    const salt = randomBytes(16).toString('base64url')
    const key = await this.#derive(password, salt, this.#cost)
    return ['scrypt', N, r, p, salt, key.toString('base64url')].join('$')
  }

  /** With no hash it does the same work, so that the time taken does not tell who has an account. */
  async verify(password: string, hash: string | null | undefined): Promise<boolean> {
    if (!hash) return this.hash(password).then(() => false)
    const [, N, r, p, salt = '', key = ''] = hash.split('$')
    const derived = await this.#derive(password, salt, { N: Number(N), r: Number(r), p: Number(p) })
    return timingSafeEqual(derived, Buffer.from(key, 'base64url'))
  }

  async #derive(password: string, salt: string, cost: Cost): Promise<Buffer> {
    const options = { ...cost, maxmem: 256 * cost.N * cost.r }
    const endTurn = await this.#turn()
    return new Promise<Buffer>((resolve, reject) => {
      // Keyboards differ in how they spell an accented letter.
      scrypt(password.normalize('NFKC'), salt, 32, options, (error, key) => (error ? reject(error) : resolve(key)))
    }).finally(endTurn)
  }

  /** One at a time, because each takes 32 MB while it runs. A visitor who leaves gives up their place. */
  #turn(): Promise<() => void> {
    this.requireRoom()
    const signal = this.#context()?.req.raw.signal
    return new Promise((resolve, reject) => {
      const leave = () => {
        this.#queue.delete(start)
        reject(new HttpError(499, 'The visitor has left.'))
      }
      const start = () => {
        signal?.removeEventListener('abort', leave)
        resolve(() => {
          this.#queue.delete(start)
          this.#queue.values().next().value?.()
        })
      }
      if (signal?.aborted) return leave()
      signal?.addEventListener('abort', leave)
      if (this.#queue.add(start).size === 1) start()
    })
  }
}
