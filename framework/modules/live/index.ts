// '#framework/live': pages that follow changes, with no reload.
//
//     live(app)
//     <%~ live('event:7') %>                  in a view
//     await app('live').publish('event:7')    in any process

import type { App, Source } from '../../index.ts'
import { servePages } from './pages.ts'
import { redisTransport } from './redis.ts'
import { Signals } from './signals.ts'
import { tableTransport } from './table.ts'
import { keyOf } from './topics.ts'

interface Live {
  /** Has each page that shows this topic fetch itself again. Inside a transaction, that follows the commit. */
  publish(topic: string): Promise<void>
  /** Calls the listener after a publish in any process. Once it is listening, gives a function that unsubscribes. */
  subscribe(topic: string, listener: () => unknown): Promise<() => void>
}

declare module '../../index.ts' {
  interface Helpers {
    live: Live
  }
  interface ViewHelpers {
    /** Makes the page follow this topic. Print it with `<%~`. */
    live(topic: string): string
  }
}

export function live(app: App): void {
  const { redis, root } = app.settings
  const signals = new Signals(app, redis ? redisTransport(redis, root) : tableTransport(app))

  /** A site with Redis may have no database, and so no transaction to wait for. */
  function source(): Pick<Source, 'afterCommit'> {
    try {
      return app('db').src()
    } catch (error) {
      if (!redis) throw error
      return { afterCommit: async (work) => void (await work()) }
    }
  }

  app.helper('live', () => ({
    async publish(topic: string) {
      const key = keyOf(topic)
      await source().afterCommit(() => signals.publish(key))
    },
    async subscribe(topic: string, listener: () => unknown) {
      let isOver = false
      const unsubscribe = signals.subscribe([keyOf(topic)], () => isOver || listener())
      await signals.started
      return () => {
        isOver = true
        unsubscribe()
      }
    },
  }))
  servePages(app, signals)
  // Later than `app:stopping`, since the last requests and jobs still publish.
  app.on('close', () => signals.close(), -Infinity)
}
