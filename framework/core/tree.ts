// Nested values addressed by `/` paths, for the registry, the session and `c.param`.
// Only own properties are walked, so no path reaches a prototype.

export type Tree = Record<string, unknown>

type Leaf = string | number | boolean | bigint | symbol | null | undefined | Date | ((...args: never[]) => unknown)
type Child<T, Key extends string> = T extends readonly (infer Item)[]
  ? Item | undefined
  : Key extends keyof T
    ? T[Key]
    : T extends null | undefined
      ? undefined
      : unknown

/** The type that a path leads to in `T`; `unknown` where `T` does not say. */
export type ValueAt<T, Path extends string> = Path extends `${infer Head}/${infer Rest}`
  ? ValueAt<Child<T, Head>, Rest>
  : Child<T, Path>

/** The paths of `T`, for completion. Five levels are enough for that, and keep recursive types finite. */
export type PathIn<T, Depth extends 0[] = []> = Depth['length'] extends 5
  ? never
  : T extends Leaf | readonly unknown[]
    ? never
    : { [Key in keyof T & string]-?: Key | `${Key}/${PathIn<T[Key], [...Depth, 0]>}` }[keyof T & string]

export function isTree(value: unknown): value is Tree {
  return typeof value === 'object' && value !== null
}

export function readPath(tree: unknown, path: string): unknown {
  return walk(tree, path.split('/'))
}

export function hasPath(tree: Tree, path: string): boolean {
  const [parent, key] = locate(tree, path)
  return isTree(parent) && Object.hasOwn(parent, key)
}

/** Makes the objects on the way, but never at the cost of a value that is already there. */
export function writePath(tree: Tree, path: string, value: unknown): void {
  const keys = path.split('/')
  if (keys.includes('__proto__')) return
  const last = keys.pop() as string
  let node = tree
  for (const key of keys) {
    const child = walk(node, [key]) ?? {}
    if (!isTree(child)) throw new TypeError(`Cannot write "${path}": "${key}" holds a ${typeof child}, not an object.`)
    node[key] = child
    node = child
  }
  node[last] = value
}

export function deletePath(tree: Tree, path: string): void {
  const [parent, key] = locate(tree, path)
  if (isTree(parent)) delete parent[key]
}

function locate(tree: Tree, path: string): [parent: unknown, key: string] {
  const keys = path.split('/')
  const last = keys.pop() as string
  return [walk(tree, keys), last]
}

function walk(tree: unknown, keys: string[]): unknown {
  let node = tree
  for (const key of keys) node = isTree(node) && Object.hasOwn(node, key) ? node[key] : undefined
  return node
}
