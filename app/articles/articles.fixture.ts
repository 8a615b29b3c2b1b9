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
