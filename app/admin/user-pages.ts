import { type ExpressionBuilder, sql } from 'kysely'
import { type App, type Context, HttpError } from '#framework'
import { paginate } from '#framework/forms'
import { msg } from '#framework/i18n'
import { plainEmail } from '../accounts/emails.ts'
import type { User } from '../accounts/users.ts'
import type { Tables } from '../shell/tables.ts'
import { clip, fold } from '../shell/text.ts'
import { addAdminPage } from './area.ts'

export function userPages(app: App): void {
  addAdminPage(app, { label: msg('Users'), path: '/admin/users' })

  app.get('/admin/users', async (c) => {
    const db = app('db').src()
    const q = clip(c.param('q', ''), 255)
    const query = { table: 'users', where: matching(q) } as const
    const page = await paginate(c, db.count(query), (range) => db.find({ ...query, order: 'id desc', ...range }))
    return c.render('admin/users', { page, q })
  })

  app.post('/admin/users/:id/suspend', async (c) => {
    const user = await userIn(c)
    if (user.id === c.user().id) throw new HttpError(403, msg('You cannot suspend your own account.'))
    await suspend(app, user, c.user())
    c.session.flash('notice', c.t('{{name}} is suspended.', { name: user.username }))
    return c.back('/admin/users')
  })

  app.post('/admin/users/:id/restore', async (c) => {
    const user = await userIn(c)
    await app.service('users').restore(user.id)
    c.session.flash('notice', c.t('{{name}} can sign in again.', { name: user.username }))
    return c.back('/admin/users')
  })

  async function userIn({ params: { id } }: Context<{ id: string }>): Promise<User> {
    const user = await app('db')
      .src()
      .findOne({ table: 'users', where: { id, closed_at: null } })
    if (!user) throw new HttpError(404, msg('There is no such user.'))
    return user
  }
}

/** Both rows are locked, or two admins who suspend each other at once would leave the site with neither. */
function suspend(app: App, user: User, by: User): Promise<void> {
  const db = app('db').src()
  return db.transaction(async () => {
    const both = db.kysely.selectFrom('users').select('id').where('id', 'in', [user.id, by.id])
    await both.orderBy('id').forUpdate().execute()
    if (!(await app.service('users').findBySessionStamp(by))) throw new HttpError(403)
    await app.service('users').suspend(user.id)
  })
}

/** Open accounts with this text in their name or their address. */
function matching(q: string) {
  const text = fold(q)
  return (eb: ExpressionBuilder<Tables, 'users'>) =>
    eb('closed_at', 'is', null).and(
      eb.or([contains('username_key', text), contains('email', text), contains('email', plainEmail(text))]),
    )
}

function contains(column: keyof User, text: string) {
  return sql<boolean>`${sql.ref(column)} like ${`%${text.replace(/[!%_]/g, '!$&')}%`} escape '!'`
}
