import type { Variant } from './pattern.ts'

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
export class RouteIndex<T extends { order: number }> {
  readonly #root: Node<T> = { ends: [], open: [] }

  /** Items must arrive in their order. */
  add(item: T, variant: Variant): void {
    const list = this.#listFor(variant)
    if (list.at(-1) !== item) list.push(item)
  }

  /** In the order declared. It may hold items that do not match, and lacks none that does. */
  candidates(path: string): readonly T[] {
    const lists: T[][] = []
    collect(this.#root, path, 0, lists)
    if (lists.length < 2) return lists[0] ?? []
    return [...new Set(([] as T[]).concat(...lists))].sort((a, b) => a.order - b.order)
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

function collect<T>(node: Node<T>, path: string, start: number, lists: T[][]): void {
  if (start > path.length) {
    if (node.ends.length > 0) lists.push(node.ends)
    return
  }
  if (node.open.length > 0) lists.push(node.open)
  const slash = path.indexOf('/', start)
  const end = slash < 0 ? path.length : slash
  const named = node.named?.get(path.slice(start, end))
  if (named) collect(named, path, end + 1, lists)
  if (node.labelled) collect(node.labelled, path, end + 1, lists)
}
