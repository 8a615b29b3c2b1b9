import type { App } from '#framework'

export function rss(app: App): void {
  app.get('/articles.rss', async (c) => {
    const articles = await app.service('lists').slice({}, { offset: 0, limit: 20 })
    return c.type('rss').render('articles/rss', { articles }, { layout: false })
  })
}
