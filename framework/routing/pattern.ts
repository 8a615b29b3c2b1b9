// Parses a string pattern. Optional groups are unfolded here, so the matcher sees only plain sequences.

export type Token =
  | { kind: 'text'; text: string }
  | { kind: 'label'; name: string }
  /** `index` is its place in `c.splat`. An `empty` one matches nothing else. */
  | { kind: 'splat'; index: number; empty?: true }

/** One way to read a pattern, with each optional group either in or out. */
export type Variant = readonly Token[]

const PIECE = /\\(.)|:([A-Za-z_]\w*)|(.)/gsu
const MAX_VARIANTS = 256

/** The pattern's variants, in the order to try them, so that an optional part matches whenever it can. */
export function parsePattern(source: string): Variant[] {
  const malformed = (reason: string) => new SyntaxError(`The route pattern "${source}" is malformed: ${reason}.`)
  if (!/^($|\(*[/*])/.test(source)) throw malformed('it must begin with "/" or "*"')

  /** The variants so far, for each group that is open, outermost first. */
  const outer: Token[][][] = []
  let variants: Token[][] = [[]]
  const labels = new Set<string>()
  let splats = 0
  const add = (token: Token) => {
    for (const variant of variants) variant.push(token)
  }

  for (const [piece, escaped, label] of source.matchAll(PIECE)) {
    if (label) {
      if (labels.has(label)) throw malformed(`the label ":${label}" is there twice`)
      if (label === '__proto__') throw malformed('a label cannot be named "__proto__"')
      labels.add(label)
      add({ kind: 'label', name: label })
    } else if (piece === '*') {
      add({ kind: 'splat', index: splats++ })
    } else if (piece === '(') {
      outer.push(variants)
      variants = [[]]
    } else if (piece === ')') {
      const [before, group] = [outer.pop(), variants]
      if (!before) throw malformed('a ")" has no "("')
      if (group[0]?.length === 0) throw malformed('a group is empty')
      variants = before.flatMap((start) => [...group, []].map((end) => [...start, ...end]))
      if (variants.length > MAX_VARIANTS) throw malformed('it has too many optional groups')
    } else if (piece === ':' || piece === '\\') {
      throw malformed(
        `"${piece}" must be followed by ${piece === ':' ? 'a name' : 'a character'}, or written "\\${piece}"`,
      )
    } else if (piece === '?') {
      throw malformed('a pattern has no query, and an optional part goes in brackets, as in "/posts(/:id)"')
    } else {
      if ((escaped ?? piece) === '\0') throw malformed('no path has a NUL character')
      add({ kind: 'text', text: escaped ?? piece })
    }
  }
  if (outer.length > 0) throw malformed('a "(" has no ")"')
  if (variants.some(hasNeighbouringWildcards)) throw malformed('labels and splats need some text between them')
  return variants.map(tidy).flatMap(withBareEnd)
}

/** Makes any text a pattern that matches just itself. */
export function literal(text: string): string {
  return text.replace(/[\\:*()?]/g, '\\$&')
}

export function labelsOf(variants: readonly Variant[]): string[] {
  return [...new Set(variants.flat().flatMap((token) => (token.kind === 'label' ? [token.name] : [])))]
}

function hasNeighbouringWildcards(tokens: Variant): boolean {
  return tokens.some((token, i) => i > 0 && token.kind !== 'text' && tokens[i - 1]?.kind !== 'text')
}

/** Joins neighbouring text, and treats slashes as paths do: none doubled, and none at the end. */
function tidy(tokens: Variant): Variant {
  const tidied: Token[] = []
  for (const token of tokens) {
    const last = tidied.at(-1)
    if (token.kind !== 'text' || last?.kind !== 'text') tidied.push({ ...token })
    else if (!(last.text.endsWith('/') && token.text === '/')) last.text += token.text
  }
  const last = tidied.at(-1)
  if (last?.kind === 'text') last.text = last.text.replace(/\/$/, '')
  const rest = tidied.filter((token) => token.kind !== 'text' || token.text !== '')
  return rest.length > 0 ? rest : [{ kind: 'text', text: '/' }]
}

/** `/admin/*` matches `/admin` too, with an empty splat. */
function withBareEnd(tokens: Variant): Variant[] {
  const [text, splat] = tokens.slice(-2)
  if (splat?.kind !== 'splat' || text?.kind !== 'text' || !text.text.endsWith('/')) return [tokens]
  const bare = tidy(tokens.slice(0, -1))
  return [tokens, [...bare, { kind: 'splat', index: splat.index, empty: true }]]
}
