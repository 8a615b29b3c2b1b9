// The inverse of matching: a pattern and values make a path. A page asks for dozens, so each pattern is readied once.

import { labelsOf, type Token, type Variant } from './pattern.ts'

export type Value = string | number | bigint
export type Values = Record<string, Value | readonly Value[] | undefined>

type Slot = Exclude<Token, { kind: 'text' }>

/** A variant, with its text encoded. */
interface Shape {
  pieces: (string | Slot)[]
  slots: Slot[]
  textLength: number
}

/** Fills in the variant that uses most of the values, and of those the shortest. `name` is for errors. */
export function pathFiller(variants: readonly Variant[], name: string): (values: Values) => string {
  const shapes = variants.map(shapeOf).sort((a, b) => a.textLength - b.textLength)
  const refusal = (reason: string) => new Error(`Cannot make a URL for "${name}": ${reason}.`)

  return (values) => {
    const shape = bestShape(shapes, values)
    if (!shape) {
      const missing = labelsOf(variants.slice(-1)).filter((name) => textFor({ kind: 'label', name }, values) === '')
      throw refusal(
        variants.length > 0 ? `it needs a value for ":${missing.join('" and ":')}"` : 'it has no string pattern',
      )
    }
    let path = ''
    for (const piece of shape.pieces) path += typeof piece === 'string' ? piece : encode(piece, textFor(piece, values))
    if (!/^\/(?!\/)/.test(path)) path = path.replace(/^\/*/, '/')
    if (/\/\.\.?(\/|$)|%00/.test(path)) throw refusal('no URL can carry ".", ".." or a NUL character as a value')
    return path
  }
}

function shapeOf(variant: Variant): Shape {
  return {
    pieces: variant.map((token) => (token.kind === 'text' ? encodePath(token.text) : token)),
    slots: variant.filter((token) => token.kind !== 'text'),
    textLength: variant.reduce((sum, token) => sum + (token.kind === 'text' ? token.text.length : 0), 0),
  }
}

function bestShape(shapes: Shape[], values: Values): Shape | undefined {
  let best: Shape | undefined
  let most = -1
  for (const shape of shapes) {
    let used = 0
    for (const slot of shape.slots) {
      if (textFor(slot, values) !== '') used++
      else if (slot.kind === 'label') used = -Infinity
    }
    if (used <= most) continue
    best = shape
    most = used
  }
  return best
}

function textFor(slot: Slot, values: Values): string {
  if (slot.kind === 'splat') return slot.empty ? '' : String([values.splat].flat()[slot.index] ?? '')
  return Object.hasOwn(values, slot.name) ? String(values[slot.name] ?? '') : ''
}

function encode(slot: Slot, value: string): string {
  if (/^[\w-]*$/.test(value)) return value
  // An empty or a dot segment would not survive the trip, so such a splat travels as one segment.
  const isPath = slot.kind === 'splat' && !/(^|\/)\.{0,2}(\/|$)/.test(value)
  return isPath ? encodePath(value) : encodeURIComponent(value.toWellFormed())
}

function encodePath(path: string): string {
  return encodeURI(path.toWellFormed()).replace(/[?#]/g, encodeURIComponent)
}
