import { readFile } from 'node:fs/promises'
import type { App } from '#framework'
import { unlessDuplicate } from '../shell/tables.ts'
import { type ArticleInput, articleForm } from './forms.ts'

/** Oldest first, so the last one tops the home page. */
const STARTERS = ['growing', 'features', 'routes', 'welcome']

/** Gives a new site something to read, once in the life of its database. */
export async function addStarters(app: App): Promise<void> {
  const db = app('db').src()
  const seed = { name: 'starters' }
  if (await db.findOne({ table: 'article_seeds', where: seed })) return

  const drafts = await Promise.all(STARTERS.map((name) => read(app, name)))
  const adding = db.transaction(async () => {
    // Of several processes that boot together, one gets past this line.
    await db.insert('article_seeds', seed)
    if (await db.findOne({ table: 'users', fields: 'id' })) return

    // With no password, no one can sign in to this account.
    const bio = 'The kit that this site is built on.'
    const { user } = await app.service('users').create({ username: 'Zest', email: 'zest@example.invalid', bio })
    if (user) for (const draft of drafts) await app.service('articles').create(user, draft)
  })
  await unlessDuplicate(adding)
}

/** A file holds a title, a description and tags, a line each, and then the body. */
async function read(app: App, name: string): Promise<ArticleInput> {
  const file = app.path(`starters:${name}.md`)
  if (!file) throw new Error(`The starter article ${name}.md is missing. Restore it, or take it out of STARTERS.`)
  const [title, description, tags, ...body] = (await readFile(file, 'utf8')).split('\n')
  return articleForm.parse({ title, description, tags, body: body.join('\n') })
}
