import type { App, Context } from '#framework'
import { type Page, paginate } from '#framework/forms'
import { msg } from '#framework/i18n'
import { addAdminPage } from '../admin/index.ts'
import { clip } from '../shell/text.ts'
import { excerpt } from './excerpt.ts'
import type { Profile } from './profiles.ts'

/** An article or a comment, as an admin's list shows it. The slug and the title are the article's. */
export interface Writing {
  id: number
  slug: string
  title: string
  text: string
  created_at: Date
  author: Profile
}

type Kind = 'articles' | 'comments'

/** Lists of all that is written, newest first, where an admin can delete anyone's. */
export function adminPages(app: App): void {
  const db = () => app('db').src()
  addAdminPage(app, { label: msg('Articles'), path: '/admin/articles' })
  addAdminPage(app, { label: msg('Comments'), path: '/admin/comments' })

  app.get('/admin/articles', async (c) => c.render('articles/admin', await list(c, 'articles')))
  app.get('/admin/comments', async (c) => c.render('articles/admin', await list(c, 'comments')))

  app.delete('/admin/articles/:id', async (c) => {
    const article = await db().findOne({ table: 'articles', fields: ['id', 'slug'], where: { id: c.params.id } })
    if (article) await app.service('articles').remove(article)
    c.session.flash('notice', c.t('The article is deleted.'))
    return c.back('/admin/articles')
  })

  app.delete('/admin/comments/:id', async (c) => {
    await app.service('comments').remove(await db().find({ table: 'comments', where: { id: c.params.id } }))
    c.session.flash('notice', c.t('The comment is deleted.'))
    return c.back('/admin/comments')
  })

  async function list(c: Context, kind: Kind): Promise<{ kind: Kind; author: string; page: Page<Writing> }> {
    const author = clip(c.param('author', '').trim(), 255)
    const where = author ? { author_id: (await app.service('users').named(author))?.id ?? 0 } : undefined
    const page = await paginate(c, db().count({ table: kind, where }), async (range) => {
      const rows = await db().find({ table: kind, fields: 'id', where, order: 'id desc', ...range })
      const ids = rows.map((row) => row.id)
      return ids.length > 0 ? app.service('profiles').withAuthors(await read(kind, ids)) : []
    })
    return { kind, author, page }
  }

  async function read(kind: Kind, ids: number[]): Promise<(Omit<Writing, 'author'> & { author_id: number })[]> {
    const articles = db().kysely.selectFrom('articles').select(['slug', 'title'])
    const query =
      kind === 'articles'
        ? articles
            .select(['id', 'author_id', 'created_at', 'description as text'])
            .where('id', 'in', ids)
            .orderBy('id', 'desc')
        : articles
            .innerJoin('comments as own', 'own.article_id', 'articles.id')
            .select(['own.id', 'own.author_id', 'own.created_at', 'own.body as text'])
            .where('own.id', 'in', ids)
            .orderBy('own.id', 'desc')
    return (await query.execute()).map((row) => ({ ...row, text: excerpt(row.text) }))
  }
}
