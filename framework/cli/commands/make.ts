import { existsSync, readFileSync } from 'node:fs'
import { compileFunction } from 'node:vm'
import type { App } from '../../api.ts'
import { internalsOf } from '../../app.ts'
import { toError } from '../../core/errors.ts'
import type { Route } from '../../routing/route.ts'
import { refreshTableTypes, TABLE_TYPES } from '../check/table-types.ts'
import type { Command } from '../command.ts'
import { filesIn, textOf, write } from '../files.ts'
import { SITE, withSite } from '../site.ts'
import { fill } from '../templates.ts'
import { runTool } from '../tools.ts'
import { describeResource, type Resource, TYPES, wordsOf } from './resource.ts'

export const makeMigration: Command = {
  usage: '<name...>',
  summary: 'Write an empty migration',
  run({ args }) {
    const file = nextMigration(wordsOf(args.join(' '), 'migration').join('_'))
    write(file, fill('migration.ts', {}))
    console.log(`Wrote ${file}\nFill it in before the site next starts, since a migration runs only once.`)
  },
}

export const makeResource: Command = {
  usage: '<name> <field:type...>',
  summary: 'Write a controller, views, a migration and a browser test for a new table',
  details: `For example: npx zest make:resource notes title:string body:text
The types are ${Object.keys(TYPES).join(', ')}. A field with none is a string.`,
  async run({ args: [name = '', ...fields] }) {
    const resource = describeResource(name, fields)
    const files = filesFor(resource)
    await refuseClashes(resource, files)
    const site = withFeature(readFileSync(SITE, 'utf8'), resource)

    for (const [file, text] of files) write(file, text)
    write(SITE, site)
    // Where a line breaks and where an import sorts depends on the names.
    await runTool('biome', ['check', '--write', SITE, ...files.keys()], { stdio: 'ignore' })
    await refreshTableTypes().catch((error) => console.error(`${TABLE_TYPES} is as it was. ${toError(error).message}`))
    console.log([...files.keys()].map((file) => `Wrote ${file}`).join('\n'))
    console.log(`Added it to ${SITE}. It is at /${resource.folder}, and open to everyone until you add a guard.`)
  },
}

function filesFor(resource: Resource): Map<string, string> {
  const { folder } = resource
  // A site made by release 0.1 declares its tables by hand.
  const data = { ...resource, declaresTable: !textOf('app/shell/tables.ts').includes(TABLE_TYPES) }
  // The migration is first, so that a development server which restarts on the others finds it.
  const templates = {
    [nextMigration(folder)]: 'migration.ts',
    [`app/${folder}/form.ts`]: 'form.ts',
    [`app/${folder}/controller.ts`]: 'controller.ts',
    [`app/${folder}/index.ts`]: 'index.ts',
    [`views/${folder}/index.eta`]: 'index.view',
    [`views/${folder}/show.eta`]: 'show.view',
    [`views/${folder}/form.eta`]: 'form.view',
    [`e2e/${folder}/${folder}.spec.ts`]: 'spec.ts',
  }
  return new Map(Object.entries(templates).map(([file, name]) => [file, fill(`resource/${name}`, data)]))
}

function nextMigration(name: string): string {
  const numbers = filesIn('.', 'migrations').map((file) => Number(/^migrations\/(\d+)/.exec(file)?.[1] ?? 0))
  return `migrations/${String(Math.max(0, ...numbers) + 1).padStart(4, '0')}_${name}.ts`
}

async function refuseClashes({ folder, table, feature }: Resource, files: Map<string, string>): Promise<void> {
  const { routes, tables } = await withSite(survey)
  const taken = ['app', 'views', 'e2e'].map((parent) => `${parent}/${folder}`).find((path) => existsSync(path))
  const imports = files.get(`app/${folder}/index.ts`)?.match(/^import .*/gm) ?? []
  const declared = new RegExp(`(?:import [^'\\n]*|const |let |function |\\w\\()\\b${feature}\\b(?!\\.)`)
  const clash = [
    taken && `${taken}/ exists already`,
    routes.some(({ source }) => `${source}/`.startsWith(`/${folder}/`)) && `the site has routes under /${folder}`,
    tables.includes(table) && `a migration makes the table "${table}"`,
    /^(zest|sqlite|pg)_/.test(table) && "such names are kept for the kit's and the database's own tables",
    isReserved(feature) && `"${feature}" is a reserved word`,
    declared.test([readFileSync(SITE, 'utf8'), ...imports].join('\n')) && `the site's code uses the name "${feature}"`,
  ].find(Boolean)
  if (clash) throw new Error(`Cannot make the resource "${folder}": ${clash}. Choose another name.`)
}

/** The tables are learnt by migrating a database in memory, as far as the migrations work on SQLite. */
async function survey(app: App): Promise<{ routes: readonly Route[]; tables: string[] }> {
  app('db').addSource('trial', 'sqlite::memory:')
  const trial = app('db').src('trial')
  await trial.migrate().catch(() => {})
  const tables = await trial.query<{ name: string }>('select lower(name) as name from sqlite_schema')
  return { routes: internalsOf(app).router.routes, tables: tables.map(({ name }) => name) }
}

/** A word that JavaScript keeps for itself, or the name of a global. */
function isReserved(name: string): boolean {
  try {
    compileFunction(`'use strict'; async () => { let ${name} }`)
    return name in globalThis
  } catch {
    return true
  }
}

/** The feature's call goes before the shell's, which comes last. */
function withFeature(site: string, { feature, folder }: Resource): string {
  const shell = /^([ \t]*)shell\(app\);?(\r?\n)/m
  if (!shell.test(site)) throw new Error(`${SITE} has no line "shell(app)", which is where a new feature goes.`)
  return site
    .replace(shell, `$1${feature}(app)$2$&`)
    .replace(/^import .*\bshell\b.*?(\r?\n)/m, `import { ${feature} } from './${folder}/index.ts'$1$&`)
}
