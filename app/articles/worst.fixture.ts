// The most costly texts that the forms accept, for the tests and for bench/site/memory.ts.

const numbered = (count, piece) => Array.from({ length: count }, (_, i) => piece(i.toString(36))).join('')

/** Chinese characters in no order, so that nearly every pair is a new word. */
export function randomHan(length, seed = 1) {
  let state = seed
  return Array.from({ length }, () => {
    state = (state * 48_271) % 2_147_483_647
    return String.fromCodePoint(0x4e00 + (state % 20_000))
  }).join('')
}

/** Each has up to `size` characters. */
export function worstBodies(size = 50_000) {
  const fill = (piece, start = '') => start + piece.repeat((size - start.length) / piece.length)
  return {
    'sparse tables': fill(`${'|a'.repeat(250)}\n${'|-'.repeat(250)}\n${'a\n'.repeat(250)}\n`),
    'a dense table': fill('|1|2|3|4|5|6|7|8\n', `${'|a'.repeat(8)}\n${'|-:'.repeat(8)}\n`),
    'one long address, often': fill('[a] ', `[a]: /${'x'.repeat(size / 2)}\n\n`),
    'one long title, often': fill('![a]', `[a]: / '${'"'.repeat(size / 2)}'\n\n`),
    'one footnote, often': fill('[^a]', '[^a]: b\n\n'),
    'many footnotes': `${numbered(size / 16, (n) => `[^${n}]`)}\n\n${numbered(size / 16, (n) => `[^${n}]:a\n`)}`,
    'unclosed footnotes': fill('[^', '[^a]: b\n\n'),
    'nested footnotes': fill('[^a]:'),
    'nested quotations': fill(`${'>'.repeat(90)}a\n\n`),
    'lazy quotations': fill('> # a\nb\n'),
    'deep lazy quotations': fill('a\n', '>'.repeat(90)),
    'nested lists': fill(`${'- '.repeat(45)}a\n`),
    'nested images': `${'!['.repeat(size / 7)}a${'](b)'.repeat(size / 7)}`,
    'nested emphasis': `${'*a **a '.repeat(size / 14)}${' a** a*'.repeat(size / 14)}`,
    'unclosed brackets': fill('['),
    'unclosed links': fill('[a]('),
    'unclosed titles': fill('[a](b "'),
    'unclosed definitions': fill('[a]: b "\n'),
    'unclosed code': numbered(Math.sqrt(size), (n) => `${'`'.repeat(Number.parseInt(n, 36) + 1)}a`),
    tildes: fill('~a'),
    'like headings': fill('# a\n'),
    tasks: fill('- [x] a\n'),
    alerts: fill('>[!TIP]\n\n'),
    'bare addresses': fill('www.a.b a@b.cd '),
    'false addresses': fill('www.'),
    'false hosts': fill(`http://${'xn--a.'.repeat(11)}_ `),
    'false mail hosts': fill(`a@${'xn--a.'.repeat(5)}_`),
    'long false hosts': fill(`http://${`xn--${'a'.repeat(50)}.`.repeat(11)}_ `),
    'brackets in addresses': fill('http://a.b/([{'),
    'line ends': fill('a \n'),
    quotes: fill('"'),
    'random Chinese': randomHan(size),
    ligatures: fill('ﷺ'),
    'squared words': fill('㌖'),
  }
}
