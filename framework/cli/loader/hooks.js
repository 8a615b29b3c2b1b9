// Module hooks that serve the compiled kit. On an older Node they run in a thread of their own.

import { readFileSync } from 'node:fs'

/** @type {import('./compiled-kit.js').CompiledKit} */
let kit

/** @param {typeof kit} compiled */
export function initialize(compiled) {
  kit = compiled
}

/**
 * A source file keeps its URL, and only passes on what its compiled form exports.
 * @type {import('node:module').LoadHook}
 */
export function load(url, context, nextLoad) {
  // These need no more compiling, and tsx would replace their source maps.
  if (url.startsWith(kit.url)) return { format: 'module', source: readFileSync(new URL(url)), shortCircuit: true }
  const module = kit.modules[url]
  if (!module) return nextLoad(url, context)
  const from = `from ${JSON.stringify(kit.url + module.file)};`
  const source = `export * ${from}${module.hasDefault ? `export { default } ${from}` : ''}`
  return { format: 'module', source, shortCircuit: true }
}
