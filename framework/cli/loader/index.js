// Lets Node import TypeScript. tsx reads the site file by file, and the kit comes compiled.

import nodeModule from 'node:module'
import { join } from 'node:path'
import { CACHE } from '../places.js'
import { compiledKit } from './compiled-kit.js'

/** From these versions on, tsx runs its hooks in the main thread. Ours must run where its do. */
const SYNC_HOOKS_SINCE = { 22: '22.22.3', 24: '24.11.1', 25: '25.1.0' }

/** @type {typeof nodeModule & { registerHooks?(hooks: object): void, enableCompileCache?(folder: string): void }} */
const { register, registerHooks, enableCompileCache } = nodeModule

/**
 * From here on, `import()` reads TypeScript.
 * @param {string[]} packages More to load beforehand. One that is missing is reported where it is needed.
 */
export async function loadTypeScript(...packages) {
  await prepare(...packages)
  ;(await import('tsx/esm/api')).register()
  await useCompiledKit('./hooks.js')
}

/**
 * Call this before any hook is registered.
 * @param {string[]} packages
 */
export async function prepare(...packages) {
  enableCompileCache?.(join(CACHE, 'v8'))
  // These have many files, and each would be slower to load through the hooks.
  await Promise.allSettled(['hono', ...packages].map((name) => import(name)))
}

/** @param {'./hooks.js' | './playwright-hooks.js'} file */
export async function useCompiledKit(file) {
  const kit = await compiledKit()
  if (!kit) return
  if (!registerHooks || !hasSyncHooks()) return register(file, import.meta.url, { data: kit })
  const { initialize, load, resolve } = await import(file)
  initialize(kit)
  registerHooks({ load, resolve })
}

function hasSyncHooks() {
  const sortable = (/** @type {string} */ version) => version.replace(/\d+/g, (part) => part.padStart(3, '0'))
  const major = Number.parseInt(process.versions.node, 10)
  const since = Object(SYNC_HOOKS_SINCE)[major] ?? '26.0.0'
  return sortable(process.versions.node) >= sortable(since)
}
