import { randomBytes } from 'node:crypto'
import { clip, fold } from '../shell/text.ts'

/** Routes have these addresses already. */
const RESERVED = ['new', 'feed']

/** Letters of any script stay as they are. After a try that found the slug taken, it gets a random ending. */
export function slugFor(title: string, tries: number): string {
  const words = fold(title)
    .replace(/['’]/g, '')
    .match(/[\p{L}\p{N}][\p{L}\p{M}\p{N}]*/gu)
  const slug = clip(words?.join('-') ?? 'article', 80).replace(/-$/, '')
  return tries === 0 && !RESERVED.includes(slug) ? slug : `${slug}-${randomBytes(3).toString('hex')}`
}
