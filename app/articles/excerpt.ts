import { clip } from '../shell/text.ts'

/** The start of a comment, for a mail or a list. */
export function excerpt(text: string): string {
  const start = clip(text, 400).split('\n', 8).join('\n')
  return start === text ? text : `${start.trimEnd()}…`
}
