/** Decodes text as it was saved: a byte-order mark decides the encoding and is dropped; otherwise `charset` does. */
export function decodeText(bytes: Uint8Array, charset = 'utf-8', options?: { fatal: boolean }): string {
  const encoding = markedEncoding(bytes) ?? charset
  const decoder = new TextDecoder(encoding, options)
  // Without `stream`, some Node versions read windows-1252 as Latin-1 and lose the euro sign and curly quotes.
  return decoder.encoding === 'utf-8'
    ? decoder.decode(bytes)
    : decoder.decode(bytes, { stream: true }) + decoder.decode()
}

function markedEncoding([first, second, third]: Uint8Array): string | undefined {
  if (first === 0xff && second === 0xfe) return 'utf-16le'
  if (first === 0xfe && second === 0xff) return 'utf-16be'
  return first === 0xef && second === 0xbb && third === 0xbf ? 'utf-8' : undefined
}

/** Hides the passwords in any URLs and DSNs in a text. */
export function maskPasswords(text: string): string {
  return text.replace(/(:\/\/[^\s/:@]*:)[^\s/]+@/g, '$1***@').replace(/\b(password|pwd)=[^\s;&]+/gi, '$1=***')
}

/** Shows control characters as escapes, so that a visitor's text cannot forge a log line or drive a terminal. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\u2028\u2029]/gu, unicodeEscape)
}

/** A character as JavaScript and JSON can spell it: `\u003c`. */
export function unicodeEscape(char: string): string {
  return `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`
}

/** Lines up rows of cells in columns. */
export function table(rows: readonly (readonly string[])[]): string {
  const widths: number[] = []
  for (const row of rows) for (const [i, cell] of row.entries()) widths[i] = Math.max(widths[i] ?? 0, cell.length)
  const line = (row: readonly string[]) => row.map((cell, i) => cell.padEnd(widths[i] ?? 0)).join('  ')
  return rows.map((row) => line(row).trimEnd()).join('\n')
}
