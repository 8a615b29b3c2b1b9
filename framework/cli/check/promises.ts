import { execFile } from 'node:child_process'
import { existsSync } from 'node:fs'
import { constants, getPriority, setPriority } from 'node:os'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { scriptOf } from '../tools.ts'
import { type Finding, fromRoot } from './finding.ts'

const PACKAGES = ['oxlint', 'oxlint-tsgolint']

interface Report {
  diagnostics: { filename: string; message: string; code?: string; labels: { span: { line: number } }[] }[]
}

let findings: Promise<Finding[]> | undefined

/** Lets the linter work during the other checks. A new start replaces the findings of an earlier one. */
export function startLinting(): void {
  findings = isInstalled() ? lint() : undefined
  // A failure is reported when the check comes to wait for it.
  findings?.catch(() => {})
}

export async function checkPromises(): Promise<Finding[]> {
  if (isInstalled()) return findings ?? lint()
  console.error(`Promises were not checked. That needs: npm install --save-dev ${PACKAGES.join(' ')}`)
  return []
}

function isInstalled(): boolean {
  return PACKAGES.every((name) => existsSync(join('node_modules', name)))
}

/** Runs the rules in oxlint.json. Biome has such rules too, but loses the type at `app('db')` or a handler's `c`. */
async function lint(): Promise<Finding[]> {
  const folders = ['app', 'migrations'].filter((folder) => existsSync(folder))
  // Tests carry no types, so tsconfig.json leaves them out too.
  const tests = ['test', 'services', 'fixture'].map((kind) => `--ignore-pattern=*.${kind}.ts`)
  const options = ['--type-aware', '--disable-nested-config', '--format=json', ...tests]
  const args = [scriptOf('oxlint'), `--config=${join(import.meta.dirname, 'oxlint.json')}`, ...options, ...folders]
  const linting = promisify(execFile)(process.execPath, args, { maxBuffer: 2 ** 28 })
  giveWay(linting.child.pid)
  // It exits 1 when it finds something.
  const { stdout, stderr } = await linting.catch(Object)
  if (!stdout?.startsWith('{')) throw new Error(`oxlint failed:\n${stdout}${stderr}`)
  return (JSON.parse(stdout) as Report).diagnostics.map(({ filename, message, code, labels }) => ({
    file: fromRoot(filename),
    line: labels[0]?.span.line ?? 1,
    message: code ? `${message} [${code}]` : message,
  }))
}

/** The other checks take longer, so the linter gets only the time that they leave. */
function giveWay(pid: number | undefined): void {
  try {
    if (pid) setPriority(pid, Math.max(getPriority(), constants.priority.PRIORITY_BELOW_NORMAL))
  } catch {
    // A sandbox may forbid it, which only costs time.
  }
}
