import { deletePath, hasPath, type PathIn, readPath, type Tree, type ValueAt, writePath } from './tree.ts'

type Key<Declared> = PathIn<Declared> | (string & {})
type Defaulted<Value, Fallback> = unknown extends Value ? unknown : Exclude<Value, undefined> | Fallback

export interface RegistryApi<Declared> {
  /**
   * Keeps a value for the life of the app. A `/` in the key walks into values.
   *
   *     app.set('config.mykey', { test: 123 })
   */
  set<K extends Key<Declared>>(key: K, value: NoInfer<ValueAt<Declared, K>>): void
  /**
   * Reads a value, or gives the fallback where there is none.
   *
   *     app.retrieve('config.mykey/test') // 123
   */
  retrieve<K extends Key<Declared>>(key: K): ValueAt<Declared, K>
  retrieve<K extends Key<Declared>, F>(key: K, fallback: F): Defaulted<ValueAt<Declared, K>, F>
  has(key: Key<Declared>): boolean
  unset(key: Key<Declared>): void
}

export function createRegistry<Declared>(): RegistryApi<Declared> {
  const values: Tree = {}

  function retrieve(key: string, fallback?: unknown): unknown {
    const value = readPath(values, key)
    return value === undefined ? fallback : value
  }

  return {
    set: (key, value) => writePath(values, key, value),
    retrieve: retrieve as RegistryApi<Declared>['retrieve'],
    has: (key) => hasPath(values, key),
    unset: (key) => deletePath(values, key),
  }
}
