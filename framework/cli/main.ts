// Finds the command that was typed, among the kit's and the site's, and runs it.

import { internalsOf } from '../app.ts'
import { toError, unknownName } from '../core/errors.ts'
import { table } from '../core/text.ts'
import { type Command, parseInput, UsageError } from './command.ts'
import { build } from './commands/build.ts'
import { check, dbTypes } from './commands/check.ts'
import { repl } from './commands/console.ts'
import { dbBackup, dbCopy, dbRestore, migrate, migrateRollback, migrateStatus } from './commands/database.ts'
import { dev } from './commands/dev.ts'
import { makeJob, makeMigration, makeResource } from './commands/make.ts'
import { newSite } from './commands/new.ts'
import { proxy } from './commands/proxy.ts'
import { routes } from './commands/routes.ts'
import { dbSeed } from './commands/seed.ts'
import { test } from './commands/test.ts'
import { upgrade } from './commands/upgrade.ts'
import { KIT } from './places.js'
import { versionOf } from './pristine.ts'
import { hasSite, isDevelopment, withSite } from './site.ts'

const COMMANDS = new Map<string, Command>([
  // The launcher runs this one itself. Only a line with something after `start` gets here.
  ['start', { usage: '', summary: 'Serve the site in production mode', run() {} }],
  ['dev', dev],
  ['test', test],
  ['check', check],
  ['build', build],
  ['routes', routes],
  ['console', repl],
  ['make:resource', makeResource],
  ['make:migration', makeMigration],
  ['make:job', makeJob],
  ['migrate', migrate],
  ['migrate:status', migrateStatus],
  ['migrate:rollback', migrateRollback],
  ['db:types', dbTypes],
  ['db:seed', dbSeed],
  ['db:backup', dbBackup],
  ['db:restore', dbRestore],
  ['db:copy', dbCopy],
  ['proxy', proxy],
  ['new', newSite],
  ['upgrade', upgrade],
])

/** Gives the exit code. */
export async function main([name = 'help', ...words]: string[]): Promise<number> {
  try {
    if (name === '--version' || name === '-v') console.log(versionOf(KIT))
    else if (name === 'help' || isHelp(name)) console.log(await (words[0] ? helpFor(words[0]) : help()))
    else if (words.some(isHelp)) console.log(await helpFor(name))
    else return await runCommand(name, words)
    return 0
  } catch (error) {
    if (!(error instanceof UsageError)) throw error
    console.error(error.message)
    return 2
  }
}

async function runCommand(name: string, words: string[]): Promise<number> {
  const command = COMMANDS.get(name)
  if (command) return (await command.run(parseInput(name, command, words))) === false ? 1 : 0
  if (!hasSite()) throw unknownCommand(name, [])

  return withSite(async (app) => {
    const { commands, runner } = internalsOf(app)
    const own = commands.get(name)
    if (!own) throw unknownCommand(name, commands.keys())
    await runner.ready()
    const result = await own.run(words, { isDevelopment: isDevelopment(app) })
    return typeof result === 'number' ? result : Number(process.exitCode ?? (result === false ? 1 : 0))
  }, {})
}

async function help(): Promise<string> {
  const list = (rows: Iterable<[string, string]>) => table([...rows].map((row) => ['', ...row]))
  const sites = await siteCommands().then(
    (commands) => commands.size > 0 && `This site's own:\n${list(commands)}`,
    (error) => `This site's own commands are not listed, because it does not load: ${toError(error).message}`,
  )
  const kits = list([...COMMANDS].map(([name, { summary }]) => [name, summary]))
  return ['Usage: npx zest <command> [--help]', kits, sites].filter(Boolean).join('\n\n')
}

async function helpFor(name: string): Promise<string> {
  const command = COMMANDS.get(name)
  const sites = command ? new Map<string, string>() : await siteCommands()
  if (!command && !sites.has(name)) throw unknownCommand(name, sites.keys())
  const usage = `Usage: npx zest ${name} ${command?.usage ?? '[arguments]'}`.trim()
  return [usage, command?.summary ?? sites.get(name), command?.details].filter(Boolean).join('\n\n')
}

async function siteCommands(): Promise<Map<string, string>> {
  const commands = hasSite() ? await withSite((app) => internalsOf(app).commands) : []
  return new Map([...commands].map(([name, { description }]) => [name, description]))
}

function unknownCommand(name: string, sites: Iterable<string>): UsageError {
  const advice = '"npx zest --help" lists them.'
  return new UsageError(unknownName('command', name, [...COMMANDS.keys(), ...sites], advice).message)
}

function isHelp(word: string): boolean {
  return word === '--help' || word === '-h'
}
