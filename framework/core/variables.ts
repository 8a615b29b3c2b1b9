import cluster from 'node:cluster'
import { readFileSync, statSync } from 'node:fs'
import { resolve } from 'node:path'
import { parse } from 'dotenv'
import { shellDifferences } from './shell-reading.ts'
import { decodeText } from './text.ts'

export type Variables = (name: string) => string | undefined

/** The environment over `.env`, with `process.env` left as it is. A blank variable counts as unset. */
export function readVariables(root = '.'): Variables {
  const file = resolve(root, process.env.ENV_FILE?.trim() || '.env')
  const text = statSync(file, { throwIfNoEntry: false })?.isFile() ? decodeText(readFileSync(file)) : ''
  const saved = parse(text)
  const garbled = Object.keys(saved).find((name) => saved[name]?.includes('\ufffd'))
  if (garbled) throw new Error(`${garbled} in ${file} is not UTF-8. Save the file as UTF-8.`)
  for (const [name, difference] of shellDifferences(text)) {
    // Only a warning, since the value may be just what was meant. Workers leave it to their supervisor.
    if (name in saved && !process.env[name]?.trim() && cluster.isPrimary)
      console.warn(`${name} in ${file} ${difference}`)
  }
  return (name) => process.env[name]?.trim() || saved[name]?.trim() || undefined
}

export function requireVariable(variables: Variables, name: string, fallback?: string): string {
  const value = variables(name) ?? fallback
  if (value === undefined) throw new Error(`Set ${name}, in the environment or in .env.`)
  return value
}
