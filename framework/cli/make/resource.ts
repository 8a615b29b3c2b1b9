// The names and fields of a generated resource, from the words that were typed.

import { UsageError } from '../command.ts'
import { describeField } from './fields.ts'
import { camel, capital, singular, wordsOf } from './names.ts'

export type Resource = ReturnType<typeof describeResource>

/** `blog-posts`, `blog_posts` and `BlogPosts` are the same resource. */
export function describeResource(name: string, specs: string[], isOwned = false) {
  const words = wordsOf(name, 'resource')
  const feature = camel(words.join(' '))
  const one = singular(words.join(' '))
  const fields = specs.map(describeField)
  const twice = fields.find((field, i) =>
    fields.slice(0, i).some(({ name, stem }) => name === field.name || stem === field.stem),
  )
  if (twice) throw new UsageError(`The field "${twice.stem}" is there twice.`)
  if (isOwned && fields.some(({ name }) => name === 'owner_id')) {
    throw new UsageError('--owner makes the column "owner_id". Leave that field out.')
  }
  return {
    folder: words.join('-'),
    table: words.join('_'),
    feature,
    controller: `${capital(feature)}Controller`,
    title: capital(words.join(' ')),
    one,
    One: capital(one),
    fields,
    isOwned,
  }
}
