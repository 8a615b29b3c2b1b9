import assert from 'node:assert/strict'

/** Publishes through the form, and gives the article's path. */
export async function publish(visitor, fields) {
  const { status, location } = await visitor.post('/articles', { description: 'Short.', body: 'Long.', ...fields })
  assert.equal(status, 303)
  return location
}

/** The titles on a page of a list, and the links to the pages beside it. */
export async function listAt(visitor, path) {
  const { status, text } = await visitor.get(path)
  assert.equal(status, 200, path)
  const link = (rel) => {
    const query = new RegExp(`rel="${rel}" href="(.*?)"`).exec(text)?.[1]
    return query && path.split('?')[0] + query.replaceAll('&amp;', '&')
  }
  const titles = [...text.matchAll(/<h2[^>]*><a [^>]*>(.*?)<\/a>/g)].map(([, title]) => title)
  return { titles, newer: link('prev'), older: link('next') }
}

/** A list that gains each statement from now on: its length, and how many rows it gave or changed. */
export function watchQueries(t, app) {
  const seen = []
  const stop = app.on('db:query', ({ sql, rows, isUpkeep }) => {
    const isRead = sql.startsWith('select')
    if (!isUpkeep) seen.push({ length: sql.length, rows: isRead ? rows : 0, changed: isRead ? 0 : rows })
  })
  t.after(stop)
  return seen
}

/** Stores comments numbered from 1, by the article's author. */
export async function addComments(app, slug, count) {
  const { id: article_id, author_id } = await app.service('articles').get(slug)
  const comment = (_, i) => ({ article_id, author_id, body: `No. ${i + 1}`, created_at: new Date(0) })
  await app('db')
    .src()
    .insert('comments', Array.from({ length: count }, comment))
}
