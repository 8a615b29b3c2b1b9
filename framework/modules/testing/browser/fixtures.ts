// `test` for browser tests. The real site runs in production mode, and an error in the console fails the test.

import { test as base, expect } from '@playwright/test'
import type { KeptMail } from '../../mail/index.ts'
import { type Clock, millisecondsIn, millisecondsUntil } from '../clock.ts'
import { freePort, runCommand, type Server, startServer } from '../server.ts'
import { forgetSettings } from '../settings.ts'
import { createStorage } from '../storage.ts'
import { showFailure } from './failures.ts'
import { Inbox } from './inbox.ts'
import { SiteClock } from './site-clock.ts'

interface Site {
  /** With any sub-path, and no slash at the end. */
  url: string
  /** Stops the site and starts it again, on the same data and address. */
  restart(): Promise<void>
  /**
   * Runs a command on the site's data, and gives what it printed. It throws if the command fails.
   *
   *     await site.run('user:password', email, { input: 'a new password' })
   */
  run(...words: string[] | [...string[], { input: string }]): Promise<string>
  /**
   * Waits for the next mail to this address, with this in its subject. Each mail is given once, oldest first.
   *
   *     const { links } = await site.mail(email, 'Reset')
   */
  mail(to?: string, subject?: string | RegExp): Promise<KeptMail>
}

interface TestFixtures {
  /**
   * The clock of the site, its commands and the test's pages. The real one is back when the test ends.
   *
   *     await clock.advance(3600)
   */
  clock: Clock<Promise<void>>
  quietConsole: undefined
  freshMail: undefined
}

const clocks = new WeakMap<Site, SiteClock>()

export const test = base.extend<TestFixtures, { site: Site; subPath: string }>({
  /** `test.use({ subPath: '/blog' })` serves a file's tests from there. They must then go to `./x`, not `/x`. */
  subPath: ['', { scope: 'worker', option: true }],

  site: [
    async ({ subPath }, use) => {
      forgetSettings()
      const storage = await createStorage()
      const port = await freePort()
      const url = `http://127.0.0.1:${port}${subPath}`
      const clock = new SiteClock(storage.settings)
      const variables = {
        ...storage.variables,
        PORT: String(port),
        APP_URL: subPath && url,
        NODE_OPTIONS: clock.nodeOptions,
      }
      let server: Server | undefined
      async function restart(): Promise<void> {
        await server?.stop()
        server = await startServer(variables, showFailure)
      }
      const run = (...args: (string | { input: string })[]): Promise<string> => {
        const words = args.filter((arg) => typeof arg === 'string')
        return runCommand(
          words,
          { ...variables, LOG_LEVEL: 'warn' },
          args.find((arg) => typeof arg === 'object')?.input,
        )
      }
      const inbox = new Inbox(storage.settings)
      const site: Site = { url, restart, run, mail: (to, subject) => inbox.next(to, subject) }
      clocks.set(site, clock)
      try {
        await restart()
        await use(site)
      } finally {
        await server?.stop()
        await inbox.close()
        clock.close()
        Inbox.afterId = 0
        await storage.drop()
      }
    },
    { scope: 'worker', timeout: 120_000 },
  ],

  baseURL: ({ site }, use) => use(`${site.url}/`),

  freshMail: [
    ({ site: _ }, use) => {
      Inbox.since = Date.now()
      return use(undefined)
    },
    { auto: true },
  ],

  async clock({ site, context }, use) {
    const clock = clocks.get(site)
    if (!clock)
      throw new Error("The clock needs the kit's own `site` fixture, which starts the site so that it follows.")
    const moveTo = async (offset: number) => {
      await clock.moveTo(offset)
      await context.clock.setSystemTime(Date.now() + offset)
    }
    Inbox.since = -Infinity
    Inbox.afterId = await clock.lastMailId()
    await use({
      set: async (time) => moveTo(millisecondsUntil(time)),
      advance: async (seconds) => moveTo(clock.offset + millisecondsIn(seconds)),
    })
    await clock.reset()
    Inbox.afterId = await clock.lastMailId()
  },

  quietConsole: [
    async ({ context }, use) => {
      const errors: { text: string; url?: string }[] = []
      const refusals = new Set<string | undefined>()
      context.on('weberror', (error) => errors.push({ text: String(error.error()) }))
      context.on('console', (message) => {
        if (message.type() === 'error') errors.push({ text: message.text(), url: message.location().url })
      })
      // Chromium also logs a page whose own status is 4xx, such as a form that shows its errors.
      context.on('response', (response) => {
        const isRefusal = response.status() >= 400 && response.status() < 500
        if (isRefusal && response.request().isNavigationRequest()) refusals.add(response.url())
      })
      await use(undefined)
      expect(errors.filter(({ text, url }) => !(refusals.has(url) && /status of 4\d\d/.test(text)))).toEqual([])
    },
    { auto: true },
  ],
})
