import { existsSync } from 'node:fs'
import { relative } from 'node:path'
import { fileURLToPath } from 'node:url'
import { toError } from '../../core/errors.ts'
import { textOf } from '../files.ts'

/** A line of a file that a person wrote. The path is from the site's root, with forward slashes. */
export interface Place {
  file: string
  line: number
}

export interface Finding extends Place {
  message: string
}

const MENTION = /((?:file:\/\/|\b[A-Z]:)?[\\/][^\n:()]*?\.\w+)(?:\?[^\n:]*)?:(\d+)/g

export function fromRoot(path: string): string {
  return relative('.', path).replaceAll('\\', '/')
}

/** The first of the site's own lines that an error or its cause names. */
export function placeOfError(thrown: unknown): Place | undefined {
  const { stack = '', cause } = toError(thrown)
  const places = [...stack.matchAll(MENTION)].map(([, path = '', line]) => ({
    file: fromRoot(path.startsWith('file:') ? fileURLToPath(path) : path),
    line: Number(line),
  }))
  const own = places.find(({ file }) => !/(^|\/)(framework|node_modules)\//.test(file) && existsSync(file))
  return (cause instanceof Error ? placeOfError(cause) : undefined) ?? own
}

/** In order, each once, and without those that a comment on their line or the line above excuses. */
export function report(findings: Finding[]): string[] {
  const isExcused = ({ file, line }: Place) => {
    const lines = textOf(file).split('\n')
    return lines[line - 1]?.includes('zest-ignore') || /^\s*(<%\s*)?\/[/*].*zest-ignore/.test(lines[line - 2] ?? '')
  }
  const lines = findings
    .filter((finding) => !isExcused(finding))
    .sort((a, b) => a.file.localeCompare(b.file, 'en') || a.line - b.line)
    .map(({ file, line, message }) => `${file}:${line}: ${message}`)
  return [...new Set(lines)]
}
