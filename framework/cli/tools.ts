// The development tools that commands run.

import type { SpawnOptions } from 'node:child_process'
import { existsSync, readFileSync } from 'node:fs'
import { delimiter, join, resolve } from 'node:path'
import { readJson, run } from './system.js'

const PACKAGES = { tsc: 'typescript', biome: '@biomejs/biome', playwright: '@playwright/test', oxlint: 'oxlint' }
/** A headless shell is Chromium without its window, and much quicker. */
const BROWSERS = [
  'chromium-headless-shell',
  'chrome-headless-shell',
  'chromium',
  'chromium-browser',
  'google-chrome',
  'google-chrome-stable',
]

/** Runs a tool from node_modules, and tells whether it succeeded. */
export function runTool(tool: keyof typeof PACKAGES, args: string[], options?: SpawnOptions): Promise<boolean> {
  return run(process.execPath, [scriptOf(tool), ...args], options)
}

export function scriptOf(tool: keyof typeof PACKAGES): string {
  const folder = join('node_modules', PACKAGES[tool])
  const script = readJson(join(folder, 'package.json'))?.bin[tool]
  if (!script) throw new Error(`This needs ${tool}. Install it with: npm install --save-dev ${PACKAGES[tool]}`)
  return join(folder, script)
}

/** The path of a Chromium: the one that was set, one that is here already, or one that this installs. */
export async function findBrowser(setting: string | undefined): Promise<string> {
  if (setting) {
    const file = onPath(setting)
    if (!file) throw new Error(`CHROMIUM_PATH is "${setting}", and there is no such program.`)
    return file
  }
  const find = async () =>
    BROWSERS.map(onPath).find(Boolean) ?? onPath((await import('@playwright/test')).chromium.executablePath())
  const browser = (await find()) ?? (await installBrowser().then(find))
  if (!browser)
    throw new Error('No browser could be installed. Install Chromium or Chrome, and set CHROMIUM_PATH to it.')
  return browser
}

async function installBrowser(): Promise<void> {
  const isDebian = existsSync('/etc/os-release') && /^ID="?debian/m.test(readFileSync('/etc/os-release', 'utf8'))
  if (isDebian && process.getuid?.() === 0) {
    console.log("No browser was found, so Debian's Chromium is being installed.")
    const env = { ...process.env, DEBIAN_FRONTEND: 'noninteractive' }
    await run('apt-get', ['update', '-qq'], { env })
    const install = (name: string) => run('apt-get', ['install', '-y', '-qq', '--no-install-recommends', name], { env })
    // An older Debian has no shell.
    if (!(await install('chromium-headless-shell'))) await install('chromium')
  } else {
    console.log("No browser was found, so Playwright's Chromium is being installed.")
    await runTool('playwright', ['install', '--no-shell', 'chromium'])
  }
}

function onPath(program: string): string | undefined {
  const folders = /[\\/]/.test(program) ? ['.'] : (process.env.PATH ?? '').split(delimiter)
  return folders.map((folder) => resolve(folder, program)).find((file) => existsSync(file))
}
