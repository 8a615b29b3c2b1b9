// What the API sends. Each field is named here, so nothing leaks when a table gains a column.

import type { App } from '#framework'
import type { User } from '../accounts/users.ts'
import type { Article, Summary } from '../articles/articles.ts'
import type { Comment } from '../articles/comments.ts'
import type { Profile } from '../articles/profiles.ts'

export async function userJson(app: App, user: User): Promise<object> {
  const { email, username, bio } = user
  return { email, token: await app.service('tokens').issue(user), username, bio, image: imageUrl(app, user) }
}

export function profileJson(app: App, profile: Profile): object {
  const { username, bio, following } = profile
  return { username, bio, image: imageUrl(app, profile), following }
}

export function articleJson(app: App, article: Summary | Article): object {
  return {
    slug: article.slug,
    title: article.title,
    description: article.description,
    body: 'body' in article ? article.body : undefined,
    tagList: article.tags,
    createdAt: article.created_at.toISOString(),
    updatedAt: article.updated_at.toISOString(),
    favorited: article.isFavourite,
    favoritesCount: article.favourites,
    author: profileJson(app, article.author),
  }
}

export function commentJson(app: App, { id, created_at, body, author }: Comment): object {
  return { id, createdAt: created_at, updatedAt: created_at, body, author: profileJson(app, author) }
}

/** `{ "comments": […] }` in pieces. The schema has no paging, and an article may have more than fit in memory. */
export async function* commentsJson(app: App, pages: AsyncIterable<Comment[]>): AsyncGenerator<string> {
  let comma = ''
  yield '{"comments":['
  for await (const comments of pages) {
    if (comments.length === 0) continue
    yield comma + comments.map((comment) => JSON.stringify(commentJson(app, comment))).join()
    comma = ','
  }
  yield ']}'
}

/** A client runs on another site, so an upload needs its full address. */
export function imageUrl(app: App, { image }: { image: string }): string {
  return image.startsWith('/') ? app.siteUrl(image) : image
}
