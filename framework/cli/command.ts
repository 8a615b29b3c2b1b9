import { parseArgs } from 'node:util'
import { unknownName } from '../core/errors.ts'

export interface Input {
  args: string[]
  /** The options that take a value. */
  values: Record<string, string | undefined>
  /** The options that take none. */
  flags: Set<string>
}

/** One of the kit's own commands. */
export interface Command {
  /** As help shows it, and as it is checked: `<required> [optional] [more...] [--flag] [--option <value>]`. */
  usage: string
  summary: string
  /** More for `--help`. */
  details?: string
  /** Fails by throwing, or by giving `false` once it has said why. */
  run(input: Input): unknown
}

/** The command line itself is wrong. */
export class UsageError extends Error {}

const OPTION = /\[--([\w-]+)( <[^>]+>)?\]/g

/** Reads the words after a command's name, by its usage line. */
export function parseInput(name: string, { usage }: Command, words: string[]): Input {
  const refuse = (problem: string) => new UsageError(`${problem}\nUsage: npx zest ${name} ${usage}`.trim())
  const options: Record<string, { type: 'string' | 'boolean' }> = {}
  for (const [, option = '', value] of usage.matchAll(OPTION)) options[option] = { type: value ? 'string' : 'boolean' }

  const { positionals, tokens } = parseArgs({ args: words, options, strict: false, tokens: true })
  const input: Input = { args: positionals, values: {}, flags: new Set() }
  for (const token of tokens.filter((token) => token.kind === 'option')) {
    const type = options[token.name]?.type
    const known = Object.keys(options).map((option) => `--${option}`)
    if (!type) throw refuse(unknownName('option', token.rawName, known).message)
    if (type === 'string' && !token.value?.match(/^[^-]/)) throw refuse(`${token.rawName} needs a value.`)
    if (type === 'boolean' && token.value !== undefined) throw refuse(`${token.rawName} takes no value.`)
    if (type === 'string') input.values[token.name] = token.value
    else input.flags.add(token.name)
  }

  const slots = usage.replace(OPTION, '').match(/<[^>]+>|\[[^\]]+\]/g) ?? ([] as string[])
  const missing = slots.find((slot, i) => slot.startsWith('<') && !positionals[i]?.trim())
  const surplus = slots.at(-1)?.includes('...') ? undefined : positionals[slots.length]
  if (missing) throw refuse(`${missing} is missing.`)
  if (surplus !== undefined) throw refuse(`"${surplus}" is one argument too many.`)
  return input
}
