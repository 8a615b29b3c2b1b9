const SPECIAL = /[&<>"']/
const ENTITIES = Array.from({ length: 63 }, (_, code) => {
  return { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;', "'": '&#39;' }[String.fromCharCode(code)]
})

/** Makes a value safe in HTML text and in quoted attributes. `null` and `undefined` print nothing. */
export function escapeHtml(value: unknown): string {
  const text = typeof value === 'string' ? value : String(value ?? '')
  if (!SPECIAL.test(text)) return text

  // A loop, because `replace` with a callback is several times slower, and this is most of the work in a page.
  let escaped = ''
  let copied = 0
  for (let i = 0; i < text.length; i++) {
    const code = text.charCodeAt(i)
    const entity = code < ENTITIES.length ? ENTITIES[code] : undefined
    if (entity === undefined) continue
    escaped += text.slice(copied, i) + entity
    copied = i + 1
  }
  return escaped + text.slice(copied)
}

/** JSON that cannot end the `<script>` element that it is printed in. */
export function scriptJson(value: unknown): string {
  const json = JSON.stringify(value) ?? 'null'
  return json.replace(/[<>&'\u2028\u2029]/g, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`)
}
