// Respells the words in the search index as app/articles/words.ts now does, so that "lodz" finds Łódź.

import type { Migration } from '#framework'

// A copy, because a migration must do the same whatever becomes of the site's code.
// biome-ignore format: a table
const LETTERS: Record<string, string> = {
  æ: 'ae', ð: 'd', ø: 'o', þ: 'th', đ: 'd', ħ: 'h', ł: 'l', ŋ: 'n', œ: 'oe', ŧ: 't', ƒ: 'f', ƙ: 'k', ƴ: 'y', ǝ: 'e', ǥ: 'g',
  ɓ: 'b', ɔ: 'o', ɖ: 'd', ɗ: 'd', ə: 'e', ɛ: 'e', ɨ: 'i', ɲ: 'n', ʉ: 'u',
}
const BATCH_SIZE = 500

export const up: Migration = async (db, { engine }) => {
  for (let from = ''; ; ) {
    const rows = await db
      .selectFrom('article_words')
      .select(['word', 'article_id'])
      .where('word', '>=', from)
      .where((eb) => eb.or(Object.keys(LETTERS).map((letter) => eb('word', 'like', `%${letter}%`))))
      .orderBy('word')
      .orderBy('article_id')
      .limit(BATCH_SIZE)
      .execute()
    const last = rows.at(-1)
    if (!last) return

    // An article may have both spellings. New rows come before old ones go, so a run that is cut short loses nothing.
    const insert = db.insertInto('article_words').values(rows.map((row) => ({ ...row, word: respell(`${row.word}`) })))
    await (engine === 'mysql' ? insert.ignore() : insert.onConflict((conflict) => conflict.doNothing())).execute()
    await db
      .deleteFrom('article_words')
      .where('word', 'in', [...new Set(rows.map((row) => row.word))])
      .where((eb) => eb('word', '<', last.word).or('article_id', '<=', last.article_id))
      .execute()
    from = `${last.word}`
  }
}

/** The old spellings are not kept. An article gets them back when the older code saves it. */
export const down: Migration = async () => {}

function respell(word: string): string {
  const letters = [...word].flatMap((letter) => [...(LETTERS[letter] ?? letter)])
  return letters.slice(0, 50).join('')
}
