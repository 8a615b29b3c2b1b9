/** Remembers what `build` made for each key. Keys may come from data, so there is a limit. */
export function memoize<Key, Value>(most: number): (key: Key, build: (key: Key) => Value) => Value {
  const all = new Map<Key, Value>()
  return (key, build) => {
    let one = all.get(key)
    if (one === undefined) {
      if (all.size === most) all.clear()
      one = build(key)
      all.set(key, one)
    }
    return one
  }
}
