// Text as people type and paste it, made fit to compare.

/** No language puts 30 marks on one letter, and normalising thousands would stall the site. */
const PILED_MARKS = /([\p{M}\p{Gr_Ext}]{30})[\p{M}\p{Gr_Ext}]+/gu

/** The form in which two names are the same: case, width, spacing and invisible characters do not count. */
export function fold(text: string): string {
  const visible = text.replace(/\p{DI}/gu, '')
  return clean(visible).normalize('NFKC').toLowerCase().replace(/\s+/g, ' ').trim()
}

/** The first characters of a text, with none cut in half. */
export function clip(text: string, length: number): string {
  return text.length <= length ? text : [...text.slice(0, 2 * length)].slice(0, length).join('')
}

/** As the forms module tidies text. Names are stored folded, so this must not change when the framework does. */
function clean(text: string): string {
  return text
    .toWellFormed()
    .replace(/\r\n|[\r\v\f\x85\u2028\u2029]/g, '\n')
    .replace(/(?![\n\t])[\p{Cc}\ufffe\uffff]/gu, '')
    .replace(PILED_MARKS, '$1')
    .normalize()
}
