// Turns views into JavaScript that the compiler can check, and keeps their declarations in .zest/ for the editor.

import { rmSync } from 'node:fs'
import { dirname, join, relative, resolve } from 'node:path'
import type { App } from '../../api.ts'
import { internalsOf } from '../../app.ts'
import { compile, generate, locationOf } from '../../views/compile.ts'
import { filesIn, textOf, write } from '../files.ts'
import { KIT, ROOT } from '../places.js'
import { fill } from '../templates.ts'
import { type Finding, fromRoot } from './finding.ts'
import { withEmptySite } from './site.ts'

export const GENERATED = '.zest'
export const DECLARATIONS = `${GENERATED}/views.d.ts`
/** What the site imports the kit as. */
export const KIT_NAME = ROOT === KIT ? '#framework' : 'zest-kit'

const TYPE_COMMENT = /\/\*\*(?:(?!\*\/).)*?@(?:import|typedef)\b.*?\*\//gs
const RELATIVE_IMPORT = /(?<=(?:\bfrom\s+|\bimport\(\s*)['"])\.\.?\/[^'"]*/g

export interface View {
  /** As `render` takes it. */
  name: string
  file: string
  /** The file in .zest/ that stands for it. */
  script: string
  /** Whether it has a `Data`. */
  isDeclared: boolean
  choosesLayout: boolean
  /** Its comments that declare types. */
  types: string
  /** Those comments, then its code. */
  code: string
  /** For each line of `code`, the view's own. */
  lines: number[]
  syntaxError?: Finding
}

/** The Eta files under every path alias. */
export function readViews(app: App): View[] {
  const { paths, views } = internalsOf(app)
  const found = new Map<string, View>()
  for (const alias of paths.aliases) {
    for (const folder of paths.folders(alias)) {
      for (const path of filesIn(folder, '.').filter((path) => path.endsWith('.eta'))) {
        const stem = path.slice('./'.length, -'.eta'.length)
        const name = alias === 'views' ? stem : `${alias}:${stem}`
        const names = { name, file: fromRoot(join(folder, path)), script: `${GENERATED}/${alias}/${stem}.js` }
        if (!found.has(name) && !names.file.includes('framework/cli/')) {
          found.set(name, translate(names, Object.keys(views.helpers)))
        }
      }
    }
  }
  return [...found.values()]
}

function translate(names: Pick<View, 'name' | 'file' | 'script'>, helpers: string[]): View {
  const { file, script } = names
  const { code, lines, syntaxError } = parse(file, helpers)
  const fromScript = (path: string) => `./${relative(dirname(script), path).replaceAll('\\', '/')}`
  const body = code.replace(RELATIVE_IMPORT, (path) => fromScript(resolve(dirname(file), path)))

  // A type can be imported only from the top of a file, so these comments move there.
  const comments = [...body.matchAll(TYPE_COMMENT)]
  const types = comments.map(([comment]) => `${comment}\n`).join('')
  const typeLines = comments.flatMap(({ 0: comment, index }) => {
    const first = body.slice(0, index).split('\n').length - 1
    return lines.slice(first, first + comment.split('\n').length)
  })
  // A package's views refer to sources that it does not ship.
  const isDeclared = /@typedef\s[^@]*?\bData[\s*]*(@|\/$)/m.test(types) && !file.includes('node_modules/')
  const scope = `import('${fromScript(DECLARATIONS)}').Scope<${isDeclared ? 'Data' : 'object'}>`
  const opening = `/** @param {${scope}['it']} it @param {${scope}['out']} __out */ export default function (it, __out) {`
  const rest = syntaxError ? '' : body.replace(TYPE_COMMENT, (comment) => comment.replace(/.+/g, ''))
  return {
    ...names,
    isDeclared,
    choosesLayout: /(?<![\w$.])layout\(/.test(code),
    types,
    code: `${isDeclared ? '' : '// @ts-nocheck'}\n${types}${opening}\n${rest}\n}\n`,
    lines: [1, ...typeLines, 1, ...lines],
    syntaxError,
  }
}

/** The code that would run, so that the two cannot disagree. */
function parse(file: string, helpers: string[]): { code: string; lines: number[]; syntaxError?: Finding } {
  const source = textOf(file)
  try {
    compile(source, resolve(file), '', helpers)
    return generate(source, helpers)
  } catch (error) {
    const { line = 1, message = '' } = locationOf(error) ?? {}
    const lines = source.split('\n').map((_, i) => i + 1)
    return { code: source, lines, syntaxError: { file, line, message: message.replace(/\n.*/s, '') } }
  }
}

export async function refreshViewTypes(): Promise<void> {
  await withEmptySite((app) => writeViewTypes(readViews(app)))
}

/**
 * Tells whether anything had changed. Only declarations are saved, so that a mistake in a view is never reported in
 * a generated file.
 */
export function writeViewTypes(views: View[]): boolean {
  const declared = views.filter((view) => view.isDeclared)
  const hasLayout = views.some(({ name }) => name === 'layout')
  const entries = declared.map(({ name, script, choosesLayout }) => ({
    name: JSON.stringify(name),
    path: JSON.stringify(script.replace(GENERATED, '.')),
    layout: hasLayout && !choosesLayout ? "'layout'" : 'false',
  }))
  const files = new Map([
    [`${GENERATED}/.gitignore`, '*\n'],
    ...declared.map(({ script, types }) => [script, `// @ts-nocheck\n${types}export {}\n`] as const),
    [DECLARATIONS, fill('views.d.ts', { kit: KIT_NAME, entries })],
  ])
  // First, since on some disks a view that was renamed only in its case is still the same file.
  for (const file of filesIn('.', GENERATED)) if (!files.has(file)) rmSync(file, { force: true })
  const changed = [...files].filter(([file, text]) => textOf(file) !== text)
  for (const [file, text] of changed) write(file, text)
  return changed.length > 0
}
