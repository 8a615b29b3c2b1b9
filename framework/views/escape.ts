import { unicodeEscape } from '../core/text.ts'

/** Makes a value safe in HTML text and in quoted attributes. `null` and `undefined` print nothing. */
export function escapeHtml(value: unknown): string {
  const text = typeof value === 'string' ? value : String(value ?? '')
  const first = text.search(/[&<>"']/)
  if (first < 0) return text

  // Twice as fast as `replace` with a callback, and this is most of the work in rendering a page.
  let escaped = ''
  let copied = 0
  for (let i = first; i < text.length; i++) {
    const entity = entityFor(text.charCodeAt(i))
    if (entity === undefined) continue
    escaped += text.slice(copied, i) + entity
    copied = i + 1
  }
  return escaped + text.slice(copied)
}

function entityFor(code: number): string | undefined {
  switch (code) {
    case 34:
      return '&quot;'
    case 38:
      return '&amp;'
    case 39:
      return '&#39;'
    case 60:
      return '&lt;'
    case 62:
      return '&gt;'
    default:
      return undefined
  }
}

/** JSON that cannot end the `<script>` element that it is printed in. */
export function scriptJson(value: unknown): string {
  const json = JSON.stringify(value) ?? 'null'
  return json.replace(/[<>&'\u2028\u2029]/g, unicodeEscape)
}
