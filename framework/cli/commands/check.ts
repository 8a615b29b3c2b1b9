import { errorCode } from '../../core/errors.ts'
import { report } from '../check/finding.ts'
import { TABLE_TYPES, writeTableTypes } from '../check/table-types.ts'
import type { Command } from '../command.ts'

export const check: Command = {
  usage: '',
  summary: 'Find mistakes in types, views, links, tables, promises and translations',
  details: 'It needs no server and touches no data. It exits 1 if it finds any.',
  async run() {
    // The compiler is a development tool, which other commands do without.
    const { findMistakes } = await import('../check/index.ts').catch((error) => {
      if (!/^ERR_(MODULE_NOT_FOUND|PACKAGE_PATH)/.test(`${errorCode(error)}`)) throw error
      throw new Error('This needs TypeScript 7.1 or newer. Install it with: npm install --save-dev typescript')
    })
    const lines = report(await findMistakes())
    const total = `Found ${lines.length || 'no'} ${lines.length === 1 ? 'mistake' : 'mistakes'}.`
    console.log([...lines, total].join('\n'))
    return lines.length === 0
  },
}

export const dbTypes: Command = {
  usage: '',
  summary: 'Write the types of the tables, from the migrations',
  details: `The migrations run on a SQLite database in memory, and the types go in ${TABLE_TYPES}.`,
  async run() {
    await writeTableTypes()
    console.log(`Wrote ${TABLE_TYPES}`)
  },
}
