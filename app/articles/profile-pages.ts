import type { App, Context, Result } from '#framework'
import { requireUser } from '../accounts/auth.ts'
import { pageOf } from './paging.ts'

type ProfileContext = Context<{ name: string }>

export function profilePages(app: App): void {
  const show = (list: 'author' | 'favouriteOf') => async (c: ProfileContext) => {
    const profile = await app.service('profiles').get(c.params.name, c.state.user)
    return c.render('articles/profile', { profile, list, page: await pageOf(app, c, { [list]: profile.id }) })
  }

  async function follow(c: ProfileContext): Promise<Result> {
    const { username } = await app.service('profiles').setFollowing(c.params.name, c.user(), c.method === 'PUT')
    return c.back(app.routeUrl('/profiles/:name', { name: username }))
  }

  app.group('/profiles/:name', (profile) => {
    profile.get(show('author'))
    profile.get('/favourites', show('favouriteOf'))
    profile.put('/follow', [requireUser, follow])
    profile.delete('/follow', [requireUser, follow])
  })
}
