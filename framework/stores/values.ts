// What the cache and the session ask of a value before they keep it.

/** `typeof` for a primitive. For an object, the name of its class, or `Dictionary` if it has no prototype. */
export function kindOf(value: unknown): string {
  if (value === null) return 'null'
  if (typeof value !== 'object') return typeof value
  const name = className(value)
  if (name === 'Array' && !isPlainList(value as unknown[])) return 'list with gaps or named properties'
  return isPlainKind(name) && hasSymbolKeys(value) ? 'object with symbol keys' : name
}

export function isPlainKind(kind: string): boolean {
  return kind === 'Object' || kind === 'Dictionary' || kind === 'Array'
}

function className(value: object): string {
  const prototype = Object.getPrototypeOf(value)
  if (prototype === null) return 'Dictionary'
  const name = prototype.constructor?.name || 'a class'
  // A site's own class may share its name with a built-in one.
  return Reflect.get(globalThis, name)?.prototype === prototype ? name : `instance of ${name}`
}

function hasSymbolKeys(value: object): boolean {
  return Object.getOwnPropertySymbols(value).some((key) => Object.prototype.propertyIsEnumerable.call(value, key))
}

function isPlainList(list: unknown[]): boolean {
  const keys = Object.keys(list)
  return keys.length === list.length && (list.length === 0 || keys.at(-1) === String(list.length - 1))
}

/** `the Date at "user/born"`, for an error. */
export function describeAt(kind: string, path: readonly (string | number)[]): string {
  return `the ${kind} at ${JSON.stringify(path.join('/'))}`
}
