import * as z from 'zod'
import { line, lines } from '#framework/forms'
import { t } from '#framework/i18n'
import { fold } from '../shell/text.ts'

export const MAX_BODY = 50_000
const MAX_TAGS = 10
const MAX_TAG_LENGTH = 50
/** As typed, with room for repeats, blanks and spaces. */
const MAX_TYPED = 5000

/** A tag as it is stored and looked up: `#Node  JS` is `node js`. */
export function toTag(text: string): string {
  return fold(text).replace(/^[#\s]+/, '')
}

/** Asked first, so that no work is done on half a million tags only to refuse them. */
function isShort(given: unknown): boolean {
  let size = 0
  const items: unknown[] = Array.isArray(given) ? given : [given]
  return items.every((item) => {
    size += 1 + (typeof item === 'string' ? item.length : 0)
    return size <= MAX_TYPED
  })
}

/** A list, or one text with commas of any script. */
export const tagList = z
  .unknown()
  .refine(isShort, {
    error: () =>
      t('There are too many tags, or they are too long: the most is {{max}}, of {{length}} characters each.', {
        max: MAX_TAGS,
        length: MAX_TAG_LENGTH,
      }),
  })
  .pipe(z.union([z.string(), z.array(z.string())], { error: () => t('Tags must be text, or a list of texts.') }))
  .transform((given) => {
    const tags = [given]
      .flat()
      .join()
      .split(/[,，、､،\n]/)
      .map(toTag)
    // No URL can end in "." or "..", so such a tag could have no page.
    return [...new Set(tags)].filter((tag) => !/^\.{0,2}$/.test(tag)).sort()
  })
  .refine((tags) => tags.length <= MAX_TAGS, {
    error: () => t('There are too many tags: the most is {{max}}.', { max: MAX_TAGS }),
  })
  .refine((tags) => tags.every((tag) => tag.length <= MAX_TAG_LENGTH), {
    error: () =>
      t('A tag is too long: the most is {{max}} characters. Put commas between tags.', { max: MAX_TAG_LENGTH }),
  })

export const articleForm = z.object({
  title: line('Title', { max: 200 }).refine((title) => fold(title), {
    error: () => t('{{label}} is required.', { label: t('Title') }),
  }),
  description: line('Description', { max: 300 }),
  body: lines('Body', { max: MAX_BODY }),
  tags: tagList.default([]),
})

export type ArticleInput = z.output<typeof articleForm>

export const commentForm = z.object({ body: lines('Comment', { max: 5000 }) })
