import * as z from 'zod'
import { type App, type Context, HttpError, type Result } from '#framework'
import { articleForm, commentForm, tagList, toTag } from '../articles/forms.ts'
import type { Filter } from '../articles/list-queries.ts'
import { read, readBody } from './input.ts'
import { articleJson, commentJson, commentsJson } from './shapes.ts'

const MAX_LIMIT = 100

const newArticle = articleForm.omit({ tags: true }).extend({ tagList: tagList.nullish() })

const whole = (name: string, least: number) => {
  const error = `${name} must be a whole number from ${least} up.`
  return z.coerce.number(error).int(error).min(least, error)
}
const range = z.object({ offset: whole('offset', 0).default(0), limit: whole('limit', 1).default(20) })

export function articleRoutes(app: App): void {
  const articles = () => app.service('articles')

  async function one(c: Context, slug: string): Promise<Result> {
    return { article: articleJson(app, await articles().get(slug, c.state.user)) }
  }

  async function many(c: Context, filter: Filter): Promise<Result> {
    const { offset, limit } = read(c, range, c.query)
    const found = await app.service('lists').slice(filter, { offset, limit: Math.min(limit, MAX_LIMIT) }, c.state.user)
    return {
      articles: found.map((article) => articleJson(app, article)),
      articlesCount: await app.service('lists').count(filter),
    }
  }

  /** A name that no one has gives an id that no one has, and so an empty list. */
  async function idOf(username: string): Promise<number | undefined> {
    return username ? ((await app.service('users').named(username))?.id ?? 0) : undefined
  }

  async function favourite(c: Context<{ slug: string }>): Promise<Result> {
    await articles().setFavourite(c.params.slug, c.user(), c.method === 'POST')
    return one(c, c.params.slug)
  }

  app.get('/tags', async () => ({ tags: await app.service('tags').popular() }))

  app.get('/articles', async (c) =>
    many(c, {
      tag: toTag(c.param('tag', '')) || undefined,
      author: await idOf(c.param('author', '')),
      favouriteOf: await idOf(c.param('favorited', '')),
    }),
  )

  app.get('/articles/feed', (c) => many(c, { followedBy: c.user().id }))

  app.post('/articles', async (c) => {
    const user = c.user()
    const { tagList, ...draft } = readBody(c, 'article', newArticle)
    return one(c.status(201), await articles().create(user, { ...draft, tags: tagList ?? [] }))
  })

  app.group('/articles/:slug', (article) => {
    article.get((c) => one(c, c.params.slug))

    article.put(async (c) => {
      const user = c.user()
      const { tagList, ...changes } = readBody(c, 'article', newArticle.partial())
      await articles().update(c.params.slug, user, tagList ? { ...changes, tags: tagList } : changes)
      return one(c, c.params.slug)
    })

    article.delete(async (c) => {
      const user = c.user()
      await articles().delete(await articles().get(c.params.slug), user)
      return null
    })

    article.post('/favorite', favourite)
    article.delete('/favorite', favourite)

    article.get('/comments', async (c) => {
      const pages = app.service('comments').all(await articles().get(c.params.slug), c.state.user)
      c.type('json')
      return commentsJson(app, pages)
    })

    article.post('/comments', async (c) => {
      const user = c.user()
      const { body } = readBody(c, 'comment', commentForm)
      const comment = await app.service('comments').add(await articles().get(c.params.slug), user, body)
      return { comment: commentJson(app, comment) }
    })

    article.delete('/comments/:id', async (c) => {
      const user = c.user()
      const wasThere = await app.service('comments').delete(await articles().get(c.params.slug), c.params.id, user)
      if (!wasThere) throw new HttpError(404, 'There is no such comment.')
      return null
    })
  })
}
