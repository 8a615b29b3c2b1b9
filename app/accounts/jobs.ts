import type { App } from '#framework'

declare module '#framework/jobs' {
  interface Jobs {
    'user:reset': { email: string; locale: string }
    'user:remove': { id: number }
    'user:clean-up': undefined
  }
}

export function accountJobs(app: App): void {
  app('jobs').define('user:reset', async ({ email, locale }) => {
    for (const user of await app.service('users').allWithEmail(email)) {
      await app.service('accountMail').offerReset(user, locale)
    }
  })

  // One at work on a prolific author holds up no reset.
  app('jobs').define('user:remove', ({ id }) => app.service('users').remove(id), { queue: 'removals' })

  // Nothing personal may stay by accident: an address in a link that ran out, or an account whose removal broke off.
  app('jobs').define('user:clean-up', async () => {
    await app.service('mailedLinks').deleteExpired()
    for (const id of await app.service('users').closedIds()) await app.service('users').close(id)
  })
  app('jobs').schedule('user:clean-up', '17 3 * * *')
}
