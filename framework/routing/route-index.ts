import type { Variant } from './pattern.ts'

interface Ordered {
  order: number
}

interface Node<T> {
  /** By the text of the next segment. */
  named?: Map<string, Node<T>>
  /** For a next segment that has a label in it. */
  labelled?: Node<T>
  /** Items whose paths end here. */
  ends: T[]
  /** Items with a splat in the next segment, which may go on in any way. */
  open: T[]
}

/** Narrows the routes to those whose shape fits a path, so that the number of routes does not matter. */
export class RouteIndex<T extends Ordered> {
  readonly #root: Node<T> = { ends: [], open: [] }

  /** Items must arrive in their order. */
  add(item: T, variant: Variant): void {
    const list = this.#listFor(variant)
    if (list.at(-1) !== item) list.push(item)
  }

  /** In the order declared. It may hold items that do not match, and lacks none that does. */
  candidates(path: string): readonly T[] {
    return collect(this.#root, path, 0)
  }

  #listFor(variant: Variant): T[] {
    let node = this.#root
    for (const segment of segmentsOf(variant)) {
      if (segment === SPLAT) return node.open
      if (segment === LABEL) {
        node = node.labelled ??= { ends: [], open: [] }
      } else {
        node.named ??= new Map()
        const child = node.named.get(segment) ?? { ends: [], open: [] }
        node.named.set(segment, child)
        node = child
      }
    }
    return node.ends
  }
}

const LABEL = Symbol('label')
const SPLAT = Symbol('splat')
type Segment = string | typeof LABEL | typeof SPLAT

/** The first segment is the empty one before the leading slash. */
function segmentsOf(variant: Variant): Segment[] {
  const segments: Segment[] = ['']
  for (const token of variant) {
    if (token.kind === 'text') {
      const [first = '', ...rest] = token.text.split('/')
      const last = segments.pop() as Segment
      segments.push(typeof last === 'string' ? last + first : last, ...rest)
    } else if (token.kind === 'label') {
      segments[segments.length - 1] = LABEL
    } else if (!token.empty) {
      return [...segments.slice(0, -1), SPLAT]
    }
  }
  return segments
}

function collect<T extends Ordered>(node: Node<T>, path: string, start: number): readonly T[] {
  if (start > path.length) return node.ends
  const slash = path.indexOf('/', start)
  const end = slash < 0 ? path.length : slash
  const named = node.named?.get(path.slice(start, end))
  const found = named ? merge(node.open, collect(named, path, end + 1)) : node.open
  return node.labelled ? merge(found, collect(node.labelled, path, end + 1)) : found
}

/** Joins two lists that are in order. An item that is in both comes once. */
function merge<T extends Ordered>(left: readonly T[], right: readonly T[]): readonly T[] {
  if (left.length === 0) return right
  if (right.length === 0) return left
  const all: T[] = []
  for (let i = 0, j = 0; i < left.length || j < right.length; ) {
    const one = left[i]
    const other = right[j]
    const first = (one && (!other || one.order <= other.order) ? one : other) as T
    if (first === one) i++
    if (first === other) j++
    all.push(first)
  }
  return all
}
