import { join, resolve } from 'node:path'
import type { App } from '../../api.ts'
import { table } from '../../core/text.ts'
import type { Source } from '../../database/source.ts'
import { createStoreTable } from '../../stores/table.ts'
import type { Command, Input } from '../command.ts'
import { backup, restore } from '../database/backup.ts'
import { type CopyOptions, copy } from '../database/copy.ts'
import { timestamp } from '../files.ts'
import { TYPED_IN } from '../places.js'
import { withSite } from '../site.ts'

export const migrate = onSource('', 'Apply the pending migrations', async (source) => {
  const names = await source.migrate()
  console.log(names.map((name) => `Applied ${name}`).join('\n') || 'No migration is pending.')
})

export const migrateRollback = onSource('', 'Undo the last migration', async (source) => {
  const name = await source.rollback()
  console.log(name ? `Rolled back ${name}` : 'There is no migration to roll back.')
})

export const migrateStatus = onSource('', 'List the migrations, applied and pending', async (source) => {
  const rows = (await source.status()).map(({ state, name, appliedAt, isEdited }) => [
    state,
    name,
    appliedAt?.toISOString() ?? '',
    isEdited ? 'EDITED since, so other databases may differ. Undo the edit, and put it in a new migration.' : '',
  ])
  console.log(table(rows) || 'There are no migrations.')
})

export const dbBackup = onSource(
  '[file]',
  'Copy the SQLite database, live or not, into a verified file',
  async (source, { args: [to] }, app) => {
    const fallback = join(app.settings.dataDir, 'backups', `${timestamp()}.db`)
    const { file, bytes } = await backup(source, resolve(TYPED_IN, to ?? fallback))
    console.log(`Wrote and verified ${file} (${bytes} bytes)`)
  },
)

export const dbRestore = onSource(
  '<file>',
  'Replace the SQLite database with a backup, and keep the old one',
  async (source, { args: [from = ''] }) => {
    const { kept } = await restore(source, resolve(TYPED_IN, from))
    console.log(`Restored ${source.file}${kept ? `\nThe database that it replaced is now ${kept}` : ''}`)
  },
)

export const dbCopy = onSource(
  '<url> [--skip <table,table>]',
  'Copy the SQLite database into an empty PostgreSQL or MySQL one',
  async (source, { args: [url = ''], values }, app) => {
    app('db').addSourceLike('target of the copy', url, values.source)
    const counts = await copy(source, app('db').src('target of the copy'), {
      skip: values.skip?.split(',').map((name) => name.trim()),
      // No migration makes this table, and it holds everyone's sign-in.
      prepare: createStoreTable,
      onProgress: progress(),
      onRetry: ({ message }) =>
        console.log(
          `${message}\nTrying again with the target's triggers paused. ` +
            'If one of them fills a column or table that SQLite lacks, fill that afterwards.',
        ),
    })
    const rows = Object.values(counts).reduce((sum, count) => sum + count, 0)
    console.log(`Copied ${rows} rows. Set DATABASE_URL to the new database, and start the site.`)
  },
)

function onSource(usage: string, summary: string, run: (source: Source, input: Input, app: App) => unknown): Command {
  return {
    usage: `${usage} [--source <name>]`.trim(),
    summary,
    run: (input) => withSite((app) => run(app('db').src(input.values.source) as Source, input, app)),
  }
}

/** A line for each finished table, and one a second while a large one is under way. */
function progress(): CopyOptions['onProgress'] {
  let shownAt = Date.now()
  return ({ table, copied, total }) => {
    if (copied < total && Date.now() - shownAt < 1000) return
    shownAt = Date.now()
    console.log(`${table}: ${copied} of ${total} rows`)
  }
}
