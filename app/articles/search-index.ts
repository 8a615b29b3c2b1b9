// Keeps `article_words` in step with the articles. A long text can have 70,000 words, and to write them at once would
// stop the site for a second. So such an article joins a backlog when it is saved, and is indexed a batch at a time.

import { randomUUID } from 'node:crypto'
import { Helper } from '#framework'
import { BATCH_SIZE, yieldToRequests } from './batches.ts'
import type { ArticleInput } from './forms.ts'
import { wordsIn } from './words.ts'

/** A longer body is not even split into words while its transaction holds a lock. */
const MAX_READ_AT_ONCE = 5000

export class SearchIndex extends Helper {
  readonly #db = this.app('db').src()
  #queue: Promise<unknown> = Promise.resolve()

  /** Call this in the transaction that saves an article, and `catchUp` after it. */
  async write(article_id: number, input: ArticleInput): Promise<void> {
    const words = input.body.length <= MAX_READ_AT_ONCE && wordsOf(input)
    await this.#db.delete('article_backlog', { article_id })
    if (!words || words.length > BATCH_SIZE || (await this.#isLong(article_id))) {
      await this.#db.insert('article_backlog', { article_id, claim: '' })
    } else {
      await this.#db.delete('article_words', { article_id })
      await this.#insert(article_id, words)
    }
  }

  /** The article is saved by now, so a failure is only logged: it stays in the backlog, for the next start. */
  async catchUp(article_id: number): Promise<void> {
    try {
      if (!(await this.#db.findOne({ table: 'article_backlog', where: { article_id } }))) return
      await this.#inTurn(() => this.#rewrite(article_id, () => this.#wordsOfSaved(article_id)))
    } catch (error) {
      this.app.log.error('An article is saved, but search will not find all of its words yet', { article_id, error })
    }
  }

  /** Finishes what a crash cut short. */
  async resume(): Promise<void> {
    for (const { article_id } of await this.#db.find({ table: 'article_backlog' })) await this.catchUp(article_id)
  }

  /** Leaves few enough words to go with the article in one statement. */
  async prepareToDelete(article_id: number): Promise<void> {
    if (!(await this.#isLong(article_id))) return
    await this.#db.transaction(async (db) => {
      if (!(await this.#lock(article_id))) return
      await db.delete('article_backlog', { article_id })
      await db.insert('article_backlog', { article_id, claim: '' })
    })
    await this.#inTurn(() => this.#rewrite(article_id, async () => []))
  }

  /** One at a time, because each holds megabytes of words. */
  #inTurn(work: () => Promise<void>): Promise<void> {
    const turn = this.#queue.then(work)
    this.#queue = turn.catch(() => {})
    return turn
  }

  /** A later edit, in any process, takes the claim away. This then stops, and leaves the rest to that one. */
  async #rewrite(article_id: number, readWords: () => Promise<string[]>): Promise<void> {
    const claim = randomUUID()
    if (!(await this.#db.update('article_backlog', { claim }, { article_id }))) return
    const missing = new Set(await readWords())
    await yieldToRequests()
    const stored = await this.#db.find({ table: 'article_words', fields: 'word', where: { article_id } })
    const stale = stored.map(({ word }) => word).filter((word) => !missing.delete(word))

    const steps = [
      ...batches([...missing]).map((words) => () => this.#insert(article_id, words)),
      ...batches(stale).map((word) => () => this.#db.delete('article_words', { article_id, word })),
      () => this.#db.delete('article_backlog', { article_id }),
    ]
    for (const step of steps) {
      await yieldToRequests()
      const isOurs = await this.#db.transaction(async (db) => {
        await this.#lock(article_id)
        const held = await db.update('article_backlog', { claim }, { article_id, claim })
        if (held) await step()
        return held
      })
      if (!isOurs) return
    }
  }

  /** An edit locks the article first, so this does too, or they could deadlock. Gives `false` if it is gone. */
  async #lock(id: number): Promise<boolean> {
    const row = this.#db.kysely.selectFrom('articles').select('id').where('id', '=', id)
    return Boolean(await row.forUpdate().executeTakeFirst())
  }

  async #isLong(article_id: number): Promise<boolean> {
    const where = { article_id }
    return (await this.#db.find({ table: 'article_words', where, offset: BATCH_SIZE, limit: 1 })).length > 0
  }

  async #wordsOfSaved(id: number): Promise<string[]> {
    const article = await this.#db.findOne({ table: 'articles', where: { id } })
    const tags = await this.#db.find({ table: 'article_tags', where: { article_id: id } })
    return article ? wordsOf({ ...article, tags: tags.map(({ tag }) => tag) }) : []
  }

  #insert(article_id: number, words: string[]): Promise<number> {
    const rows = words.map((word) => ({ word, article_id }))
    return this.#db.insert('article_words', rows)
  }
}

function wordsOf({ title, description, body, tags }: ArticleInput): string[] {
  return wordsIn([title, description, body, ...tags].join(' '))
}

/** In order, so that each batch touches few pages of the index. */
function batches(words: string[]): string[][] {
  const sorted = words.toSorted()
  return Array.from({ length: Math.ceil(sorted.length / BATCH_SIZE) }, (_, i) =>
    sorted.slice(i * BATCH_SIZE, (i + 1) * BATCH_SIZE),
  )
}
