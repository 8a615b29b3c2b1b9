import type { App } from '#framework'

declare const app: App
const cache = app('cache')

cache.remember('k', 60, async () => ({ at: new Date() })) satisfies Promise<{ at: Date }>
cache.remember('k', 60, () => 1) satisfies Promise<number>
cache.read<string[]>('k') satisfies Promise<string[] | undefined>
cache.read<string[]>('k', []) satisfies Promise<string[]>

const hits = await cache.read('k', 0)
// The fallback gives its type, not its value.
void (hits === 5)

const maybe = await cache.read<string>('k')
// @ts-expect-error it may be a miss
maybe.length
const untyped = await cache.read('k')
// @ts-expect-error it is unknown
untyped.length
// @ts-expect-error a duration is a number of seconds
cache.write('k', 1, '1h')
