// Eta parses a template, and this turns the result into a function. Eta's own compiler prints "undefined", drops
// blocks set in partials, and knows lines only in a debug mode that rejects valid templates.

import { compileFunction } from 'node:vm'
import { Eta } from 'eta'
import { HttpError, toError } from '../core/errors.ts'
import { unicodeEscape } from '../core/text.ts'
import type { Tree } from '../core/tree.ts'
import type { Output, Template } from './rendering.ts'

/** What every template can call without `it.`, beside the app's view helpers. */
export const TOOLS = ['include', 'layout', 'block', 'capture', 'output', 'json']
const LOCATED = Symbol('located')

/** The template's line, where it is known, and the error's message before the file and line were put in front. */
interface Location {
  line: number | undefined
  message: string
}

/** For an error that compiling or running a template has thrown. */
export function locationOf(error: unknown): Location | undefined {
  return Reflect.get(toError(error), LOCATED)
}

/** `file` is the path for stack traces, and `label` the short one for messages. */
export function compile(source: string, file: string, label: string, helpers: readonly string[]): Template {
  const filename = `${file}?compiled`
  let lines: number[] = []

  /** Points an error at the template's own line, and keeps its class. */
  function locate(thrown: unknown, knownLine?: number): Error {
    const error = toError(thrown)
    const [top = '', ...frames] = (error.stack ?? '').split(`${filename}:`)
    const lineOf = (frame: string) => lines[Number.parseInt(frame, 10) - 1] ?? lines.at(-1) ?? 1
    const line = knownLine ?? (frames[0] ? lineOf(frames[0]) : lineInEtaError(error))
    let stack = top + frames.map((frame) => `${file}:${frame.replace(/^\d+(:\d+)?/, `${lineOf(frame)}:1`)}`).join('')

    // The innermost template is the one to name, and an HttpError's message is for visitors.
    if (!(LOCATED in error || error instanceof HttpError)) {
      const message = `${label}${line ? `:${line}` : ''}: ${error.message}`
      stack = top ? stack.replace(error.message, () => message) : `${error.name}: ${message}\n    at ${file}:${line}:1`
      Reflect.defineProperty(error, LOCATED, { value: { line, message: error.message } satisfies Location })
      Reflect.defineProperty(error, 'message', { value: message })
    }
    Reflect.defineProperty(error, 'stack', { value: stack })
    return error
  }

  const garbled = source.split('\n').findIndex((line) => line.includes('\ufffd')) + 1
  if (garbled) throw locate(new Error(`The text at line ${garbled} is not UTF-8. Save the file as UTF-8.`), garbled)
  try {
    const program = generate(source, helpers)
    lines = program.lines
    const run = compileFunction(program.code, ['it', '__out'], { filename })
    return (data: Tree, out: Output) => {
      try {
        run(data, out)
      } catch (error) {
        throw locate(error)
      }
    }
  } catch (error) {
    throw locate(error)
  }
}

/** Eta's parser gives the line of a syntax error only in its message. */
function lineInEtaError({ message }: Error): number | undefined {
  return Number(/at line (\d+)/.exec(message)?.[1]) || undefined
}

/** The code, and for each of its lines the template line that it came from. */
export function generate(source: string, helpers: readonly string[]): { code: string; lines: number[] } {
  const code: string[] = []
  const lines: number[] = []
  const add = (text: string, line: number) => {
    for (const [i, part] of text.split(/\r\n|[\n\r\u2028\u2029]/).entries()) {
      code.push(part)
      lines.push(line + i)
    }
  }

  // Eta gives the line on which a tag opens, and its code may begin on a later one.
  const sourceLines = source.split('\n')
  const lineOf = ({ val, lineNo = 1 }: { val: string; lineNo?: number }) => {
    const start = val.split('\n', 1)[0] ?? ''
    return sourceLines.findIndex((line, i) => i >= lineNo - 1 && line.includes(start)) + 1 || lineNo
  }

  // The brace at the end lets a template reuse one of these names.
  add(`'use strict'; const { ${TOOLS} } = __out.tools, { ${helpers} } = __out.helpers; {`, 1)
  for (const tag of new Eta({ autoTrim: false, debug: true }).parse(source)) {
    if (typeof tag === 'string') {
      add(`__out.html += '${tag.replace(/[\u2028\u2029]/g, unicodeEscape)}';`, lines.at(-1) ?? 1)
    } else if (tag.t === 'e') {
      // Without the semicolon, a tag that opens with a bracket would continue the tag before it.
      add(tag.val.replace(/^[[(`]/, ';$&'), lineOf(tag))
    } else {
      // An assignment needs no closing bracket, so a tag may open a callback that a later tag closes.
      add(`__out.${tag.t === 'r' ? 'raw' : 'text'} = ${tag.val}`, lineOf(tag))
      add(';', lines.at(-1) ?? 1)
    }
  }
  add('}', lines.at(-1) ?? 1)
  return { code: code.join('\n'), lines }
}
