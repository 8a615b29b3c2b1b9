import { UnavailableError } from './errors.ts'

/** In seconds. A part that hangs is as down as one that refuses, and a load balancer waits little longer. */
const PATIENCE = 5

/** Runs the checks at once, and fails with the first that fails or with the names of those that hang. */
export async function checkHealth(checks: readonly (readonly [name: string, check: () => unknown])[]): Promise<void> {
  const waiting = new Set(checks)
  let timer: NodeJS.Timeout | undefined
  const deadline = new Promise((_resolve, reject) => {
    timer = setTimeout(() => {
      const names = new Set([...waiting].map(([name]) => name))
      reject(new UnavailableError(`No answer came within ${PATIENCE} seconds from ${[...names].join(' or ')}.`))
    }, PATIENCE * 1000)
  })
  const running = checks.map(async (entry) => {
    await entry[1]()
    waiting.delete(entry)
  })
  await Promise.race([Promise.all(running), deadline]).finally(() => clearTimeout(timer))
}
