import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import type { App } from '../../api.ts'
import { withSite } from '../site.ts'
import { readJson } from '../system.js'

/** Builds the site as a test would, with an empty data folder and a database in memory. Nothing is configured. */
export async function withEmptySite<T>(work: (app: App) => T | Promise<T>): Promise<T> {
  const dataDir = mkdtempSync(join(tmpdir(), 'zest-check-'))
  try {
    return await withSite(work, { env: 'test', dataDir, database: 'sqlite::memory:' })
  } finally {
    rmSync(dataDir, { recursive: true, force: true })
  }
}

/** A site made by release 0.1 has no such script, until its owner adds one. */
export function wantsCheck(): boolean {
  return /\b(zest|bin\.js) check\b/.test(readJson('package.json')?.scripts?.check ?? '')
}
