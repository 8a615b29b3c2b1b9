import { Helper } from '#framework'

const KEY = 'articles.tags'

export class Tags extends Helper {
  /** The most used of the last thousand tags given, which costs the same however many articles there are. */
  popular(): Promise<string[]> {
    return this.app('cache').remember(KEY, 300, async () => {
      const db = this.app('db').src()
      const recent = await db.find({ table: 'article_tags', fields: 'tag', order: 'article_id desc', limit: 1000 })
      const uses = new Map<string, number>()
      for (const { tag } of recent) uses.set(tag, (uses.get(tag) ?? 0) + 1)
      return [...uses]
        .sort(([, a], [, b]) => b - a)
        .slice(0, 100)
        .map(([tag]) => tag)
    })
  }

  forget(): Promise<void> {
    return this.app('cache').delete(KEY)
  }
}
