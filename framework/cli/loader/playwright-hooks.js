// Playwright compiles every file outside node_modules itself, and lets no later hook load one. So its imports of the
// kit are redirected instead.

/** @type {import('./compiled-kit.js').CompiledKit} */
let kit

/** @param {typeof kit} compiled */
export function initialize(compiled) {
  kit = compiled
}

/** @type {import('node:module').ResolveHook} */
export function resolve(specifier, context, nextResolve) {
  const found = nextResolve(specifier, context)
  return found instanceof Promise ? found.then(redirect) : redirect(found)
}

/** @type {(found: import('node:module').ResolveFnOutput) => typeof found} */
function redirect(found) {
  const module = kit.modules[found.url]
  return module ? { url: kit.url + module.file, format: 'module' } : found
}
