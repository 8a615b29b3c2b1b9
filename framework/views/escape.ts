import { unicodeEscape } from '../core/text.ts'

const SPECIAL = /[&<>"']/g

/** Makes a value safe in HTML text and in quoted attributes. `null` and `undefined` print nothing. */
export function escapeHtml(value: unknown): string {
  const text = typeof value === 'string' ? value : String(value ?? '')
  // Much faster than `replace` with a callback, and this is most of the work in rendering a page.
  let escaped = ''
  let copied = 0
  SPECIAL.lastIndex = 0
  while (SPECIAL.test(text)) {
    const at = SPECIAL.lastIndex - 1
    escaped += text.slice(copied, at) + entityFor(text.charCodeAt(at))
    copied = at + 1
  }
  return copied === 0 ? text : escaped + text.slice(copied)
}

function entityFor(code: number): string {
  switch (code) {
    case 34:
      return '&quot;'
    case 38:
      return '&amp;'
    case 39:
      return '&#39;'
    case 60:
      return '&lt;'
    default:
      return '&gt;'
  }
}

/** JSON that cannot end the `<script>` element that it is printed in. */
export function scriptJson(value: unknown): string {
  const json = JSON.stringify(value) ?? 'null'
  return json.replace(/[<>&'\u2028\u2029]/g, unicodeEscape)
}
