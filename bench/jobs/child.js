// What the benchmark's processes share.

/** Lets the parent call these functions. The process ends with its parent. */
export function offer(functions) {
  process.on('message', async ([name, ...args]) => process.send([await functions[name](...args)]))
  process.on('disconnect', () => process.exit())
  process.send([])
}

/** An empty job, and its rate from the first start to the last. */
export function counter(count) {
  let [seen, began, finish] = [0, 0, () => {}]
  const rate = new Promise((resolve) => (finish = resolve))
  async function job() {
    if (++seen === 1) began = performance.now()
    if (seen === count) finish(((count - 1) * 1000) / (performance.now() - began))
  }
  return { job, rate }
}
