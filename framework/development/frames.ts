import { relative } from 'node:path'
import { fileURLToPath } from 'node:url'

export interface Frame {
  file: string
  /** The file's path from the site's root. */
  label: string
  line: number
  /** Whether this is an `await` further out, and not a call that was still running. */
  isAsync: boolean
}

/** The frames of a stack trace that are the site's own, templates included, innermost first. */
export function siteFrames(stack: string, root: string): Frame[] {
  return [...stack.matchAll(/^\s+at (async )?(?:.*? \()?(.+?):(\d+):\d+\)?$/gm)]
    .map(([, isAsync, place = '', line]) => {
      const file = place.startsWith('file:') ? fileURLToPath(place) : place
      return { file, label: relative(root, file).replaceAll('\\', '/'), line: Number(line), isAsync: Boolean(isAsync) }
    })
    .filter(({ file, label }) => !file.startsWith('node:') && !/(^|\/)(framework|node_modules)\//.test(label))
}
