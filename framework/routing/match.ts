import type { Match, Params } from '../http/context.ts'
import { plainValue } from '../http/request/path.ts'
import type { Token, Variant } from './pattern.ts'

const SLASH = 47

/** Matches a whole path. Labels and splats take as much as they can, from the left. */
export function matchVariant(tokens: Variant, path: string): Match | undefined {
  const ends = new Array<number>(tokens.length)
  if (!fits(tokens, path, 0, 0, ends)) return undefined

  const params: Params = {}
  const splat: string[] = []
  let start = 0
  for (let i = 0; i < tokens.length; i++) {
    const token = tokens[i] as Token
    const end = ends[i] as number
    if (token.kind === 'label') params[token.name] = plainValue(path.slice(start, end))
    if (token.kind === 'splat') {
      while (splat.length < token.index) splat.push('')
      splat.push(path.slice(start, end))
    }
    start = end
  }
  return { params, splat, captures: [] }
}

/**
 * Whether the tokens from `index` on match the path from `start` on. `ends` receives where each one ends.
 *
 * A wildcard tries its ends from the right, and an end that failed once fails for every start. So on a second
 * visit it goes on from where it gave up. No end is tried twice, which makes the time linear in the path.
 */
function fits(tokens: Variant, path: string, index: number, start: number, ends: number[]): boolean {
  const token = tokens[index]
  if (!token) return start === path.length
  if (token.kind === 'text') {
    ends[index] = start + token.text.length
    return path.startsWith(token.text, start) && fits(tokens, path, index + 1, start + token.text.length, ends)
  }

  const untried = ends[index] ?? path.length
  const least = token.kind === 'label' ? start + 1 : start
  let end = start
  if (token.kind === 'label') while (end < untried && path.charCodeAt(end) !== SLASH) end++
  else if (!token.empty) end = untried

  for (; end >= least; end--) {
    ends[index] = end
    if (fits(tokens, path, index + 1, end, ends)) return true
  }
  ends[index] = Math.min(untried, least - 1)
  return false
}
