import type { App } from '#framework'
import { addLinks } from '../shell/links.ts'
import { adminPages } from './admin-pages.ts'
import { ArticlePages } from './article-pages.ts'
import { Articles } from './articles.ts'
import { deleteBelongings } from './belongings.ts'
import { Bodies } from './bodies.ts'
import { CommentMail } from './comment-mail.ts'
import { commentMailPages } from './comment-mail-pages.ts'
import { Comments } from './comments.ts'
import { listPages } from './list-pages.ts'
import { Lists } from './lists.ts'
import { loadMarkdown } from './markdown.ts'
import { profilePages } from './profile-pages.ts'
import { Profiles } from './profiles.ts'
import { rss } from './rss.ts'
import { SearchIndex } from './search-index.ts'
import { addStarters } from './starters.ts'
import { Tags } from './tags.ts'

declare module '#framework' {
  interface Services {
    articles: Articles
    bodies: Bodies
    lists: Lists
    searchIndex: SearchIndex
    tags: Tags
    comments: Comments
    commentMail: CommentMail
    profiles: Profiles
    markdown: ReturnType<typeof loadMarkdown>
  }
  interface Events {
    /** An article was published, edited or deleted. */
    'articles.changed': [slug: string]
  }
}

export function articles(app: App): void {
  app.service('articles', () => new Articles(app))
  app.service('bodies', () => new Bodies(app))
  app.service('lists', () => new Lists(app))
  app.service('searchIndex', () => new SearchIndex(app))
  app.service('tags', () => new Tags(app))
  app.service('comments', () => new Comments(app))
  app.service('commentMail', () => new CommentMail(app))
  app.service('profiles', () => new Profiles(app))
  app.service('markdown', loadMarkdown)

  app.on('articles.changed', () => app.service('tags').forget())
  app.on('articles.changed', () => app.service('lists').forget())
  app.on('user:deleting', (user) => deleteBelongings(app, user.id))

  app.path('starters', 'app/articles/starters')
  app.configure(addStarters)
  app.configure(() => app.service('searchIndex').resume())

  listPages(app)
  profilePages(app)
  commentMailPages(app)
  adminPages(app)
  rss(app)
  app.resource('/articles', ArticlePages, {
    actions: {
      preview: 'POST /preview',
      favourite: 'PUT /:id/favourite',
      unfavourite: 'DELETE /:id/favourite',
      comment: 'POST /:id/comments',
      uncomment: 'DELETE /:id/comments/:comment',
    },
  })

  addLinks(app, (c) => [
    { label: c.t('Write'), href: app.routeUrl('/articles/new') },
    { label: c.t('RSS'), href: app.routeUrl('/articles.rss'), place: 'footer' },
  ])
  addLinks(app, (c) =>
    c.state.user
      ? [{ label: c.t('Profile'), href: app.routeUrl('/profiles/:name', { name: c.state.user.username }) }]
      : [],
  )
}
