import type { App, Context, Result } from '#framework'
import { requireUser } from '../accounts/auth.ts'
import { clip } from '../shell/text.ts'
import { toTag } from './forms.ts'
import { pageOf } from './paging.ts'
import { wordsToFind } from './words.ts'

const MAX_SEARCH_WORDS = 32

export function listPages(app: App): void {
  async function browse(c: Context, view: string, data: object): Promise<Result> {
    const popular = await app.service('tags').popular()
    return c.render(`articles/${view} with articles/browse with layout`, { ...data, popular: popular.slice(0, 16) })
  }

  app.get('/', async (c) => browse(c, 'home', { page: await pageOf(app, c, {}) }))

  app.get('/feed', [
    requireUser,
    async (c) => browse(c, 'feed', { page: await pageOf(app, c, { followedBy: c.user().id }) }),
  ])

  app.get('/tags/:tag', async (c) => {
    const tag = toTag(c.params.tag)
    return browse(c, 'tag', { tag, page: await pageOf(app, c, { tag }) })
  })

  app.get('/search', async (c) => {
    const q = clip(c.param('q', '').trim(), 200)
    const words = wordsToFind(q).slice(0, MAX_SEARCH_WORDS)
    return browse(c, 'search', { q, page: words.length > 0 ? await pageOf(app, c, { words }) : { articles: [] } })
  })
}
