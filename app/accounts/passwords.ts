import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto'

interface Cost {
  N: number
  r: number
  p: number
}

/** Hashes passwords with scrypt. A hash names its own cost, so raising the cost locks no one out. */
export class Passwords {
  readonly #cost: Cost
  #queue: Promise<unknown> = Promise.resolve()

  constructor(cost: Cost = { N: 2 ** 15, r: 8, p: 3 }) {
    this.#cost = cost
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

  /** One at a time, because each takes 32 MB while it runs. */
  #derive(password: string, salt: string, cost: Cost): Promise<Buffer> {
    const options = { ...cost, maxmem: 256 * cost.N * cost.r }
    const run = () =>
      new Promise<Buffer>((resolve, reject) => {
        // Keyboards differ in how they spell an accented letter.
        scrypt(password.normalize('NFKC'), salt, 32, options, (error, key) => (error ? reject(error) : resolve(key)))
      })
    const derived = this.#queue.then(run, run)
    this.#queue = derived
    return derived
  }
}
