// People write .env as they would write for a shell, but it is read more plainly. This finds where that matters.

/** A name, and all that follows its `=`: quotes, which may span lines, and a comment too. */
const ASSIGNMENT = /^[ \t]*(?:export[ \t]+)?([\w.-]+)[ \t]*(?:=|: )([ \t]*(?:'[^']*'|"(?:\\.|[^"\\])*"|`[^`]*`)?.*)/gm
const QUOTED = /^\s*(?:'[^']*'|"((?:\\.|[^"\\])*)")(?:\s+#.*|\s*)$/s
const AS_IT_STANDS = 'or put it in single quotes if it is meant as it stands.'
const BACKSLASH = 'has a backslash, which is kept and escapes nothing. Put the value in single quotes, with no escapes.'

type Warning = [pattern: RegExp, message: string]

const ANYWHERE: Warning[] = [
  [/^\s*~[\w-]*\/|^\s*~$|:~\//, `has a ~, which is not read as the home folder. Write the full path, ${AS_IT_STANDS}`],
  [/\$[\w{(@*#?$!-]|`/, `has a $ or a backtick, and nothing is filled in. Write the value out, ${AS_IT_STANDS}`],
]
const IN_DOUBLE_QUOTES: Warning[] = [
  ...ANYWHERE,
  [/\\["\\]/, BACKSLASH],
  [/\\[nr]/, `has a \\n or \\r, which is read as a line break. Break the line inside the quotes, ${AS_IT_STANDS}`],
]
const UNQUOTED: Warning[] = [
  [/#/, 'is cut short at a #, which starts a comment. Put the value in single quotes, or a space before the comment.'],
  ...ANYWHERE,
  [/\\(\W|$)/, BACKSLASH],
  [/['"]/, 'has quotes that do not enclose all of it, and are kept. Put one pair, of another kind, around the value.'],
]

/** For each variable that a shell would read differently, a warning that says how to fix it. It never shows the value. */
export function shellDifferences(text: string): Map<string, string> {
  const found = new Map<string, string>()
  for (const [, name = '', written = ''] of text.matchAll(ASSIGNMENT)) {
    const quoted = QUOTED.exec(written)
    const value = quoted ? (quoted[1] ?? '') : written.replace(/\s#.*/, '').trimEnd()
    const warning = (quoted ? IN_DOUBLE_QUOTES : UNQUOTED).find(([pattern]) => pattern.test(value))
    if (warning) found.set(name, warning[1])
    else found.delete(name)
  }
  return found
}
