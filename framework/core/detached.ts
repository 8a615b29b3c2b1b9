import { AsyncLocalStorage } from 'node:async_hooks'

/** Runs work as if it were called at start-up, and so outside the caller's request and transaction. */
export const detached = AsyncLocalStorage.snapshot()
