// Readies each file for the bundle, so that the site's code cannot tell that it is in one.

import { readFile } from 'node:fs/promises'
import { dirname, extname, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import esbuild, { type Loader, type Plugin } from 'esbuild'
import { isInside } from '../core/paths.ts'

const FRAMEWORK = join(import.meta.dirname, '..')
const EMPTY_MAP = `\n//# sourceMappingURL=data:application/json;base64,${btoa('{"version":3,"sources":[""],"mappings":"A"}')}`
/** The framework knows two of Hono's middleware by their names. */
const NAMED_PACKAGE_CODE = /[\\/]hono[\\/]dist[\\/].*trailing-slash|\.[cm]?tsx?$/

/**
 * The site's files keep their idea of where they are, and their names, from which `bindClass` makes paths. Keeping
 * names slows each closure that is made, so the framework and packages go without. Packages get no source map either.
 */
export function keepPathsAndNames(): Plugin {
  return {
    name: 'keep paths and names',
    setup({ onLoad }) {
      onLoad({ filter: /\.[cm]?[jt]sx?$/ }, async ({ path }) => {
        const source = await readFile(path, 'utf8')
        const loader = extname(path).replace(/^\.[cm]?/, '') as Loader
        const isPackage = /[\\/]node_modules[\\/]/.test(path)
        const keepNames = isPackage ? NAMED_PACKAGE_CODE.test(path) : !isInside(FRAMEWORK, path)
        if (isPackage && !keepNames) return { contents: source + EMPTY_MAP, loader }
        if (!keepNames && !source.includes('import.meta')) return undefined
        // A file with a mistake is left for the bundle to report.
        return compile(path, keepNames).then(
          (contents) => ({ contents, loader }),
          () => undefined,
        )
      })
    },
  }
}

/** Unlike esbuild's `transform`, its `build` reads the file's tsconfig.json. */
async function compile(path: string, keepNames: boolean): Promise<string | undefined> {
  const [url, file, folder] = [pathToFileURL(path).href, path, dirname(path)].map((text) => JSON.stringify(text))
  const { outputFiles } = await esbuild.build({
    entryPoints: [path],
    outfile: `${path}.js`,
    keepNames,
    define: {
      'import.meta.url': `${url}`,
      'import.meta.filename': `${file}`,
      'import.meta.dirname': `${folder}`,
      __filename: `${file}`,
      __dirname: `${folder}`,
    },
    target: 'node20',
    sourcemap: 'inline',
    sourcesContent: false,
    write: false,
    logLevel: 'silent',
  })
  return outputFiles[0]?.text
}
