// A schema makes an issue for every wrong value, which for a megabyte of JSON can take seconds and the whole heap.

import { setImmediate } from 'node:timers/promises'
import type { StandardSchemaV1 } from '@standard-schema/spec'
import { isTree, type Tree } from '../../core/tree.ts'
import { jsonSizes, MANY } from './fields.ts'
import { type CheckResult, tryCheck } from './issues.ts'

/** This many issues in one piece refuse the body at once. With fewer, the whole body is checked as usual. */
const FLOOD = 100
/** The longest list that may be a tuple, in which an item must keep its place. */
const TUPLE = 16

/** Some neighbouring entries of one list or object, inside copies of their parents that hold nothing else. */
interface Piece {
  input: unknown
  /** Turns a path in `input` into the path in the body, if it leads into one of these entries. */
  locate(path: string[]): string[] | undefined
}

/** Tries a huge JSON body piece by piece, with other requests served in between, and refuses one that is full of mistakes. */
export async function checkInPieces(schema: StandardSchemaV1, body: Tree): Promise<CheckResult | undefined> {
  for (const { input, locate } of piecesOf(body)) {
    const issues = ((await tryCheck(schema, input))?.issues ?? []).flatMap((issue) => {
      // A refinement may look at other entries, which the piece lacks.
      const path = issue.code === 'custom' ? undefined : locate(issue.path)
      return path ? [{ ...issue, path }] : []
    })
    if (issues.length >= FLOOD) return { issues }
    await setImmediate()
  }
  return undefined
}

function* piecesOf(node: Tree): Generator<Piece> {
  let keys: (string | number)[] = []
  let size = 0
  for (const key of Array.isArray(node) ? node.keys() : Object.keys(node)) {
    const child = node[key]
    if (isTree(child) && jsonSizes.has(child)) {
      for (const inner of piecesOf(child)) yield pieceOf(node, [key], inner)
      continue
    }
    keys.push(key)
    size += sizeOf(child)
    if (size < MANY) continue
    yield pieceOf(node, keys)
    keys = []
    size = 0
  }
  if (keys.length > 0) yield pieceOf(node, keys)
}

function pieceOf(node: Tree, keys: (string | number)[], inner?: Piece): Piece {
  const isMoved = Array.isArray(node) && node.length > TUPLE
  const places = new Map(keys.map((key, i) => [String(isMoved ? i : key), key]))
  const entries = [...places].map(([place, key]) => [place, inner ? inner.input : node[key]])
  return {
    input: Object.assign(Array.isArray(node) ? [] : {}, Object.fromEntries(entries)),
    locate([place = '', ...rest]) {
      const below = inner ? inner.locate(rest) : rest
      return below && places.has(place) ? [String(places.get(place)), ...below] : undefined
    },
  }
}

function sizeOf(value: unknown): number {
  return isTree(value) ? Object.values(value).reduce((sum: number, child) => sum + sizeOf(child), 1) : 1
}
