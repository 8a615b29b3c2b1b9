import { createHmac } from 'node:crypto'
import { sign, verify } from 'hono/jwt'
import { LRUCache } from 'lru-cache'
import * as z from 'zod'
import { Helper } from '#framework'
import type { User } from '../accounts/users.ts'

const claims = z.object({ sub: z.coerce.number(), stamp: z.string(), exp: z.number().default(Infinity) })
type Claims = z.infer<typeof claims>

/** JSON Web Tokens. One lasts as long as a session does, or until its user's password changes. */
export class Tokens extends Helper {
  /** Checking a signature costs as much as the rest of a request, and a client sends the same token each time. */
  readonly #verified = new LRUCache<string, Claims>({ max: 5000 })

  issue({ id, stamp }: User): Promise<string> {
    const { secrets, session } = this.app.settings
    const exp = Math.floor(Date.now() / 1000) + session.ttl
    return sign({ sub: String(id), stamp, exp }, keyFrom(secrets[0]), 'HS256')
  }

  async userOf(token: string): Promise<User | undefined> {
    const said = this.#verified.get(token) ?? (await this.#verify(token))
    if (!said || said.exp * 1000 <= Date.now()) return undefined
    return this.app.service('users').findBySessionStamp({ id: said.sub, stamp: said.stamp })
  }

  async #verify(token: string): Promise<Claims | undefined> {
    for (const secret of this.app.settings.secrets) {
      const { data } = claims.safeParse(await verify(token, keyFrom(secret), 'HS256').catch(() => undefined))
      if (!data) continue
      this.#verified.set(token, data)
      return data
    }
  }
}

/** The secret also seals cookies, and no key should do two jobs. */
function keyFrom(secret: string): string {
  return createHmac('sha256', secret).update('api tokens').digest('hex')
}
