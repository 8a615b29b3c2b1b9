import { existsSync } from 'node:fs'
import { resolve } from 'node:path'
import type { BuildFailure } from 'esbuild'
import { flattenDiagnosticMessage } from 'typescript/sync'
import { paramsOf, toError } from '../../core/errors.ts'
import { BROWSER_FILE, bundleScript } from '../../http/browser-code.ts'
import { filesIn } from '../files.ts'
import { type Finding, fromRoot } from './finding.ts'
import type { Program } from './program.ts'
import type { Subject } from './subject.ts'

const PROJECT = 'app/tsconfig.browser.json'

export function checkBrowserCode({ program }: Subject): Finding[] {
  const files = filesIn('.', 'app').filter((file) => BROWSER_FILE.test(file))
  return files.length === 0 ? [] : [...files.flatMap(bundlingErrors), ...typeErrors(files, program)]
}

function bundlingErrors(source: string): Finding[] {
  try {
    bundleScript(process.cwd(), source, false)
    return []
  } catch (error) {
    const own = findingsIn(error).find(({ file }) => file.startsWith('app/'))
    return [own ?? { file: source, line: 1, message: toError(error).message }]
  }
}

/** What the kit's refusal of server code, or esbuild's failure, says and where. */
function findingsIn(error: unknown): Finding[] {
  const refusal = paramsOf<Finding>(error, 'ZEST_SERVER_CODE')
  if (refusal) return [refusal]
  const { errors = [] } = error as Partial<BuildFailure>
  return errors.flatMap(({ location, text }) =>
    location ? { file: location.file, line: location.line, message: text } : [],
  )
}

/** Server files that are here for their types are left to the server's program. */
function typeErrors(files: string[], server: Program): Finding[] {
  const project = existsSync(PROJECT) ? server.open(PROJECT) : undefined
  return files.flatMap((file) => {
    if (!project?.program.getSourceFile(resolve(file))) {
      return { file, line: 1, message: `Its types are not checked, because no ${PROJECT} includes it.` }
    }
    return project.program.getSemanticDiagnostics([resolve(file)]).map((error) => ({
      file: fromRoot(error.fileName ?? file),
      line: (error.startPosition?.line ?? 0) + 1,
      message: flattenDiagnosticMessage(error, '\n'),
    }))
  })
}
