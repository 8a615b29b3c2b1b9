import type { Store } from './store.ts'

/** A store that can be used while its code is still loading. Each call waits for the real one. */
export function lazyStore(loading: Promise<Store>): Store {
  return {
    get: async (key) => (await loading).get(key),
    set: async (key, value, ttl) => (await loading).set(key, value, ttl),
    replace: async (key, value, ttl) => (await loading).replace(key, value, ttl),
    delete: async (key) => (await loading).delete(key),
    clear: async () => (await loading).clear(),
    increment: async (key, ttl) => (await loading).increment(key, ttl),
  }
}
