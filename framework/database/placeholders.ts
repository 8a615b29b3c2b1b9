import type { EngineName, Row } from './engines/engine.ts'

// The stretches of SQL in which a "?" or a ":" is only a character.
const COMMON = String.raw`/\*.*?\*/|'[^']*'|"[^"]*"`
export const QUOTED: Record<EngineName, string> = {
  sqlite: String.raw`--[^\n]*|\x60[^\x60]*\x60|\[[^\]]*\]|${COMMON}`,
  postgres: String.raw`--[^\n]*|\b[eE]'(?:[^'\\]|\\.|'')*'|\$(?<tag>[a-zA-Z_]\w*|)\$.*?\$\k<tag>\$|::|${COMMON}`,
  mysql: String.raw`(?:--\s|#)[^\n]*|\x60[^\x60]*\x60|'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|${COMMON}`,
}

const NAMED = outsideQuotes(String.raw`:[a-zA-Z_]\w*`)
const NUMBERED = outsideQuotes(String.raw`\?`)

function outsideQuotes(placeholder: string): Record<EngineName, RegExp> {
  const on = (engine: EngineName) => new RegExp(`(${placeholder})|${QUOTED[engine]}`, 'gs')
  return { sqlite: on('sqlite'), postgres: on('postgres'), mysql: on('mysql') }
}

/** Replaces each `:name`, or else each `?`, with what `fill` gives for it. */
export function fillPlaceholders(
  sql: string,
  engine: EngineName,
  named: boolean,
  fill: (name: string, index: number) => string,
): string {
  const pattern = (named ? NAMED : NUMBERED)[engine]
  let index = 0
  return sql.replace(pattern, (text, placeholder) => (placeholder ? fill(text.slice(1), index++) : text))
}

/** Turns SQL with `?` or `:name` into the engine's own form. */
export function bindPlaceholders(
  sql: string,
  engine: EngineName,
  given: readonly unknown[] | Row,
): [string, unknown[]] {
  const list = Array.isArray(given) ? given : undefined
  const values: unknown[] = []
  const text = fillPlaceholders(sql, engine, !list, (name, index) => {
    if (!list && !Object.hasOwn(given, name)) throw new Error(`The query uses :${name}, but no such value was given.`)
    values.push(list ? list[index] : (given as Row)[name])
    return engine === 'postgres' ? `$${index + 1}` : '?'
  })
  if (list && list.length !== values.length) {
    throw new Error(`The query has ${values.length} "?" and was given ${list.length} values.`)
  }
  return [text, values]
}
