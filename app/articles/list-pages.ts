import type { App } from '#framework'
import { requireUser } from '../accounts/auth.ts'
import { clip } from '../shell/text.ts'
import { toTag } from './forms.ts'
import { pageOf } from './paging.ts'
import { wordsToFind } from './words.ts'

const MAX_SEARCH_WORDS = 32
const BROWSE = 'with articles/browse with layout'

export function listPages(app: App): void {
  const popular = async () => (await app.service('tags').popular()).slice(0, 16)

  app.get('/', async (c) => {
    const page = await pageOf(app, c, {})
    return c.render(`articles/home ${BROWSE}`, { page, popular: await popular() })
  })

  app.get('/feed', [
    requireUser,
    async (c) => {
      const page = await pageOf(app, c, { followedBy: c.user().id })
      return c.render(`articles/feed ${BROWSE}`, { page, popular: await popular() })
    },
  ])

  app.get('/tags/:tag', async (c) => {
    const tag = toTag(c.params.tag)
    const page = await pageOf(app, c, { tag })
    return c.render(`articles/tag ${BROWSE}`, { tag, page, popular: await popular() })
  })

  app.get('/search', async (c) => {
    const q = clip(c.param('q', '').trim(), 200)
    const words = wordsToFind(q).slice(0, MAX_SEARCH_WORDS)
    const page =
      words.length > 0 ? await pageOf(app, c, { words }) : { articles: [], newer: undefined, older: undefined }
    return c.render(`articles/search ${BROWSE}`, { q, page, popular: await popular() })
  })
}
