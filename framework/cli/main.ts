// Finds the command that was typed, among the kit's and the site's, and runs it.

import { internalsOf } from '../app.ts'
import { toError, unknownName } from '../core/errors.ts'
import { table } from '../core/text.ts'
import { type Command, parseInput, UsageError } from './command.ts'
import { KIT } from './places.js'
import { versionOf } from './pristine.ts'
import { hasSite, isDevelopment, withSite } from './site.ts'

/** A command's code is loaded only when it is wanted. */
const COMMANDS = new Map<string, () => Promise<Command>>([
  // The launcher runs this one itself. Only a line with something after `start` gets here.
  ['start', async () => ({ usage: '', summary: 'Serve the site in production mode', run() {} })],
  ['dev', async () => (await import('./commands/dev.ts')).dev],
  ['test', async () => (await import('./commands/test.ts')).test],
  ['check', async () => (await import('./commands/check.ts')).check],
  ['build', async () => (await import('./commands/build.ts')).build],
  ['routes', async () => (await import('./commands/routes.ts')).routes],
  ['console', async () => (await import('./commands/console.ts')).repl],
  ['make:resource', async () => (await import('./commands/make.ts')).makeResource],
  ['make:migration', async () => (await import('./commands/make.ts')).makeMigration],
  ['make:job', async () => (await import('./commands/make.ts')).makeJob],
  ['migrate', async () => (await import('./commands/database.ts')).migrate],
  ['migrate:status', async () => (await import('./commands/database.ts')).migrateStatus],
  ['migrate:rollback', async () => (await import('./commands/database.ts')).migrateRollback],
  ['db:types', async () => (await import('./commands/check.ts')).dbTypes],
  ['db:seed', async () => (await import('./commands/seed.ts')).dbSeed],
  ['db:backup', async () => (await import('./commands/database.ts')).dbBackup],
  ['db:restore', async () => (await import('./commands/database.ts')).dbRestore],
  ['db:copy', async () => (await import('./commands/database.ts')).dbCopy],
  ['proxy', async () => (await import('./commands/proxy.ts')).proxy],
  ['new', async () => (await import('./commands/new.ts')).newSite],
  ['upgrade', async () => (await import('./commands/upgrade.ts')).upgrade],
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
  const command = await COMMANDS.get(name)?.()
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
  const list = (rows: Iterable<string[]>) => table([...rows].map((row) => ['', ...row]))
  const sites = await siteCommands().then(
    (commands) => commands.size > 0 && `This site's own:\n${list(commands)}`,
    (error) => `This site's own commands are not listed, because it does not load: ${toError(error).message}`,
  )
  const kits = list(await Promise.all([...COMMANDS].map(async ([name, load]) => [name, (await load()).summary])))
  return ['Usage: npx zest <command> [--help]', kits, sites].filter(Boolean).join('\n\n')
}

async function helpFor(name: string): Promise<string> {
  const command = await COMMANDS.get(name)?.()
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
