// A form cannot say what is a list: `tag=a` may be a list of one, `a[0]` an item or a key, and `on=0&on=1` one value.
// No standard lets us look into a schema, so a field is read the other way where the schema objects to it.

import type { StandardSchemaV1 } from '@standard-schema/spec'
import { isTree, type Tree } from '../../core/tree.ts'
import { bracketed, isGroup } from './fields.ts'
import { type CheckResult, check, type Issue, tryCheck } from './issues.ts'

/** Each round reads one more level of lists within lists. */
const ROUNDS = 8
/** `items[0].name` and `items.0.name` */
const DOTTED = /^(\w+)[[.](\d+)\]?\.([a-z]\w*)$/i

interface Guess {
  issue: Issue
  parent: Tree
  key: string
  sent: unknown
  meant: unknown
  /** The schema has said that it wants this shape. */
  isSure: boolean
}

/** The keys that a list's items were sent under, since messages must find the form's own fields. */
const sentKeys = new WeakMap<object, string[]>()

export async function checkForm(schema: StandardSchemaV1, fields: Tree): Promise<CheckResult> {
  const joined = { any: false }
  const input = copyOf(fields, joined)
  let result = await check(schema, input)
  const dotted = Object.keys(fields).filter((name) => DOTTED.test(name))
  if (joined.any && (result.issues || dotted.length > 0)) {
    // A schema may be written for the fields just as `c.body` has them.
    const plain = await check(schema, fields)
    const isForPlain = result.issues || dotted.some((name) => childOf(plain.value, name) !== undefined)
    if (!plain.issues && isForPlain) return plain
  }

  const tried = new Set<string>()
  for (let round = 0; result.issues && round < ROUNDS; round++) {
    const guesses = guessesFor(input, result.issues, tried)
    if (guesses.length === 0) break
    result = (await settle(schema, input, guesses)) ?? result
  }
  for (const issue of result.issues ?? []) issue.path = pathAsSent(input, issue.path)
  return result
}

/** Keeps the guesses that help. Gives the new verdict, if any did. */
async function settle(schema: StandardSchemaV1, input: unknown, all: Guess[]): Promise<CheckResult | undefined> {
  const attempt = async (guesses: Guess[], read: (guess: Guess) => unknown) => {
    for (const guess of all) guess.parent[guess.key] = guesses.includes(guess) ? read(guess) : guess.sent
    const result = guesses.length > 0 ? await tryCheck(schema, input) : undefined
    const refused = new Set(result?.issues?.map(placeOf))
    return {
      result,
      kept: result ? guesses.filter(({ isSure, issue }) => isSure || !refused.has(placeOf(issue))) : [],
    }
  }

  // A schema that takes a list of one has some other objection, which dropping values must not get around.
  const doubtful = all.filter(({ isSure, sent }) => !isSure && Array.isArray(sent))
  const lists = await attempt(doubtful, ({ meant }) => [meant])
  const guesses = all.filter((guess) => !lists.kept.includes(guess))

  const { result, kept } = await attempt(guesses, ({ meant }) => meant)
  return kept.length === guesses.length ? result : (await attempt(kept, ({ meant }) => meant)).result
}

function guessesFor(input: unknown, issues: Issue[], tried: Set<string>): Guess[] {
  return issues.flatMap((issue) => {
    const parent = issue.path.slice(0, -1).reduce(childOf, input)
    const key = issue.path.at(-1)
    if (key === undefined || !isTree(parent) || tried.has(placeOf(issue))) return []
    const sent = childOf(parent, key)
    const isTold = issue.code !== undefined && issue.code !== 'invalid_union'
    const isAboutShape = Array.isArray(sent) ? /^invalid_(type|value)$/.test(issue.code ?? '') : issue.wantsList
    const meant = isTold && !isAboutShape ? undefined : otherReading(sent)
    if (meant === undefined) return []
    tried.add(placeOf(issue))
    return [{ issue, parent, key, sent, meant, isSure: isAboutShape }]
  })
}

function otherReading(sent: unknown): unknown {
  if (Array.isArray(sent)) {
    return !bracketed.has(sent) && sent.every((item) => typeof item === 'string') ? sent.at(-1) : undefined
  }
  if (typeof sent === 'string' || sent instanceof File) return sent === '' ? [] : [sent]
  if (!isGroup(sent) || !Object.keys(sent).every((key) => /^\d+$/.test(key))) return undefined
  const keys = Object.keys(sent).sort((a, b) => Number(a) - Number(b))
  const list = keys.map((key) => sent[key])
  sentKeys.set(list, keys)
  return list
}

/** A copy to make guesses in, with the fields of each row brought together. */
function copyOf(value: unknown, joined: { any: boolean }): unknown {
  if (Array.isArray(value)) return rowsOf(value, joined)
  if (!isGroup(value)) return value
  const group: Tree = {}
  for (const [name, child] of Object.entries(value)) {
    const [, list, index = '', field = ''] = DOTTED.exec(name) ?? []
    const copy = copyOf(child, joined)
    if (list && !(list in value) && join(group, { [list]: { [index]: { [field]: copy } } })) joined.any = true
    else group[name] = copy
  }
  return group
}

/** `items[][name]=a&items[][qty]=1` is one row, and the next starts where a name comes again. */
function rowsOf(items: unknown[], joined: { any: boolean }): unknown[] {
  const rows: unknown[] = []
  for (const item of items.map((item) => copyOf(item, joined))) {
    if (bracketed.has(items) && join(rows.at(-1), item)) joined.any = true
    else rows.push(item)
  }
  if (bracketed.has(items)) bracketed.add(rows)
  return rows
}

/** Adds a group of one field to a row that has room for it. */
function join(row: unknown, item: unknown): boolean {
  const [field, another] = isGroup(item) ? Object.entries(item) : []
  if (!isGroup(row) || !field || another) return false
  const [key, value] = field
  const old = childOf(row, key)
  if (old === undefined) row[key] = value
  else if (!Array.isArray(old) || !Array.isArray(value)) return join(old, value)
  else if (!join(old.at(-1), value[0])) old.push(...value)
  return true
}

function childOf(node: unknown, key: string): unknown {
  return isTree(node) && Object.hasOwn(node, key) ? node[key] : undefined
}

function placeOf({ path }: Issue): string {
  return JSON.stringify(path)
}

function pathAsSent(input: unknown, path: string[]): string[] {
  let node = input
  return path.map((key) => {
    const sent = isTree(node) ? sentKeys.get(node)?.[Number(key)] : undefined
    node = childOf(node, key)
    return sent ?? key
  })
}
