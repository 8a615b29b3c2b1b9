import { HttpError } from '../../core/errors.ts'

const SPACE = /[ \t\r\n]*/y
/** A string up to its closing quote, or to what is wrong in it. */
// biome-ignore lint/suspicious/noControlCharactersInRegex: JSON refuses them
const STRING = /"(?:[^"\\\x00-\x1f]+|\\["\\/bfnrt]|\\u[\da-fA-F]{4})*/y
const SCALAR = /true|false|null|-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y

/** Node's own message often has no position, and quotes the body, which may hold a password. */
export function invalidJson(text: string): HttpError {
  const at = mistakeIn(text)
  const hint = /^\/[/*]/.test(text.slice(at)) ? ' JSON has no comments.' : ''
  return new HttpError(400, `The body is not valid JSON at position ${at}.${hint}`)
}

/** Where a text stops being JSON. */
function mistakeIn(text: string): number {
  let at = 0
  const skip = (pattern: RegExp) => {
    pattern.lastIndex = at
    const isThere = pattern.test(text)
    if (isThere) at = pattern.lastIndex
    return isThere
  }
  const take = (char: string) => skip(SPACE) && text[at] === char && ++at > 0
  const string = () => skip(SPACE) && skip(STRING) && text[at] === '"' && ++at > 0

  const closers: string[] = []
  while (true) {
    if (closers.at(-1) === '}' && !(string() && take(':'))) return at
    const closer = take('{') ? '}' : take('[') ? ']' : undefined
    if (closer && !take(closer)) {
      closers.push(closer)
      continue
    }
    if (!closer && !(text[at] === '"' ? string() : skip(SCALAR))) return at
    while (take(closers.at(-1) ?? '')) closers.pop()
    if (closers.length === 0 || !take(',')) return at
  }
}
