// Edits of app/site.ts.

import { compileFunction } from 'node:vm'
import { SITE } from '../site.ts'

/** The call goes before the shell's, which comes last. Biome sorts the import afterwards. */
export function withCall(site: string, name: string, from: string): string {
  const shell = /^([ \t]*)shell\(app\);?(\r?\n)/m
  if (!shell.test(site)) throw new Error(`${SITE} has no line "shell(app)", which is where a new feature goes.`)
  // A module goes with the others, where the site has them.
  const modules = /^([ \t]*)i18n\(app.*\);?(\r?\n)/m
  const called =
    from.startsWith('#') && modules.test(site)
      ? site.replace(modules, `$&$1${name}(app)$2`)
      : site.replace(shell, `$1${name}(app)$2$&`)
  return called.replace(/^import .*\bshell\b.*?(\r?\n)/m, `import { ${name} } from '${from}'$1$&`)
}

export function withModule(site: string, name: string): string {
  if (nameClash(name, site)) throw new Error(`This needs the module '#framework/${name}'. Call it in ${SITE} first.`)
  return withCall(site, name, `#framework/${name}`)
}

/** Why a function cannot have this name beside that code. */
export function nameClash(name: string, code: string): string | undefined {
  if (isReserved(name)) return `"${name}" is a reserved word`
  const declared = new RegExp(`(?:import [^'\\n]*|const |let |function |\\w\\()\\b${name}\\b(?!\\.)`)
  return declared.test(code) ? `the site's code uses the name "${name}"` : undefined
}

/** A word that JavaScript keeps for itself, or the name of a global. */
function isReserved(name: string): boolean {
  try {
    compileFunction(`'use strict'; async () => { let ${name} }`)
    return name in globalThis
  } catch {
    return true
  }
}
