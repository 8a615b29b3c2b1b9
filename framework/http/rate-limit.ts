import { isIPv6 } from 'node:net'
import { HttpError, withCode } from '../core/errors.ts'
import { type Context, RequestContext } from './context.ts'

interface RateLimitOptions {
  /** How many requests pass in each period. */
  limit: number
  /** The period, in seconds. */
  per: number
  /** Who is counted. The default is `visitor`, which stands for the client's address. */
  key?: (c: Context, visitor: string) => string
  /** Limits with one name share their counts. Without a name, each route counts for itself. */
  name?: string
}

interface RateLimit {
  (c: Context): Promise<void>
  /** Forgets what this visitor has used up, say after a sign-in that succeeded. */
  reset(c: Context): Promise<void>
}

/**
 * A handler that answers 429 once the limit is passed. The counts live in the cache's store.
 *
 *     app.post('/login', [rateLimit({ limit: 10, per: 60 }), signIn])
 */
export function rateLimit({ limit, per, key, name }: RateLimitOptions): RateLimit {
  if (!(limit >= 1 && per > 0)) throw new RangeError('rateLimit needs a limit of 1 or more, and a period in seconds.')
  const storeOf = (c: Context) => RequestContext.ownerOf(c).counters()
  const counterOf = (c: Context) =>
    JSON.stringify([name ?? `${c.route?.method} ${c.route?.source}`, limit, per, key ? key(c, visitor(c)) : visitor(c)])
  /** A guard counts under its own route, and `reset` is called from a later one. */
  const counted = new WeakMap<Context, string>()

  async function rateLimit(c: Context): Promise<void> {
    const counter = counterOf(c)
    counted.set(c, counter)
    const { count, resetIn } = await storeOf(c).increment(counter, per)
    if (count <= limit) return
    const wait = Math.max(Math.ceil(resetIn), 1)
    c.header('retry-after', String(wait))
    const error = new HttpError(429, `Too many requests. Try again in ${wait} second${wait === 1 ? '' : 's'}.`)
    throw withCode(error, 'ZEST_RATE_LIMIT', { seconds: wait })
  }
  return Object.assign(rateLimit, {
    reset: async (c: Context) => void (await storeOf(c).delete(counted.get(c) ?? counterOf(c))),
  })
}

/** One IPv6 customer has a whole /64 to choose addresses from. */
function visitor({ ip }: Context): string {
  if (!isIPv6(ip)) return ip
  const [head = [], tail = []] = ip.split('::').map((half) => (half ? half.split(':') : []))
  const groups = [...head, ...Array<string>(Math.max(8 - head.length - tail.length, 0)).fill('0'), ...tail]
  return groups
    .slice(0, 4)
    .map((group) => Number.parseInt(group, 16))
    .join(':')
}
