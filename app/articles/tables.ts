import type { Generated } from 'kysely'

declare module '../shell/tables.ts' {
  interface Tables {
    articles: {
      id: Generated<number>
      author_id: number
      slug: string
      title: string
      description: string
      body: string
      created_at: Date
      updated_at: Date
    }
    comments: { id: Generated<number>; article_id: number; author_id: number; body: string; created_at: Date }
    article_tags: { tag: string; article_id: number }
    /** The search index: see words.ts. */
    article_words: { word: string; article_id: number }
    /** Articles whose words are not all in the index yet: see search-index.ts. */
    article_backlog: { article_id: number; claim: string }
    favourites: { user_id: number; article_id: number }
    follows: { follower_id: number; author_id: number }
    /** Remembers that the starter articles were added. */
    article_seeds: { name: string }
  }
}
