import { existsSync, readFileSync } from 'node:fs'
import { toError } from '../../core/errors.ts'
import { refreshTableTypes, TABLE_TYPES } from '../check/table-types.ts'
import type { Command } from '../command.ts'
import { write } from '../files.ts'
import { KINDS } from '../make/fields.ts'
import { filesFor, nextMigration } from '../make/files.ts'
import { camel, wordsOf } from '../make/names.ts'
import { refuseClashes, refuseLacks } from '../make/refusals.ts'
import { describeResource } from '../make/resource.ts'
import { cataloguesWith } from '../make/sentences.ts'
import { nameClash, withCall, withModule } from '../make/site-file.ts'
import { survey } from '../make/survey.ts'
import { SITE } from '../site.ts'
import { npm, readJson } from '../system.js'
import { fill } from '../templates.ts'
import { runTool } from '../tools.ts'

const SHARP = 'sharp@0.35'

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
  usage: '<name> <field:type...> [--owner]',
  summary: 'Write the pages, the migration, a seed and the tests for a new table',
  details: `For example: npx zest make:resource events title 'notes:text?' kind:enum=talk,trip venue:references --owner

The types are ${KINDS.join(', ')}.
A field with no type is a string, and one with a "?" is optional.
With --owner, anyone reads, members create, and only a row's owner or an admin changes it.`,
  async run({ args: [name = '', ...fields], flags }) {
    const resource = describeResource(name, fields, flags.has('owner'))
    const { feature, folder } = resource
    const site = await survey()
    refuseLacks(resource, site)
    const { files, sentences } = filesFor(resource, site)
    const catalogues = cataloguesWith(sentences, resource, site.locales)

    let code = readFileSync(SITE, 'utf8')
    if (!site.has.files && resource.fields.some(({ isUpload }) => isUpload)) code = withModule(code, 'files')
    const imports = files.get(`app/${folder}/index.ts`)?.match(/^import .*/gm) ?? []
    refuseClashes(resource, site, [code, ...imports].join('\n'))
    code = withCall(code, feature, `./${folder}/index.ts`)
    if (resource.fields.some(({ kind }) => kind === 'image')) await installSharp()

    for (const { file, text } of catalogues) write(file, text)
    await save(files, code)
    await refreshTableTypes().catch((error) => console.error(`${TABLE_TYPES} is as it was. ${toError(error).message}`))
    for (const { file, left } of catalogues) {
      const todo = left.length > 0 ? ` These are left for you to translate: "${left.join('", "')}".` : ''
      console.log(`Added its sentences to ${file}.${todo}`)
    }
    const access = resource.isOwned ? 'anyone may read it' : 'open to everyone until you add a guard'
    console.log(`Added it to ${SITE}. It is at /${folder}, and ${access}.`)
  },
}

export const makeJob: Command = {
  usage: '<name...>',
  summary: 'Write a job and its test',
  async run({ args }) {
    const words = wordsOf(args.join(' '), 'job')
    const job = { name: words.join('-'), feature: camel([...words, 'job'].join(' ')) }
    const file = `app/jobs/${job.name}.ts`
    const site = await survey(job.name)
    const before = readFileSync(SITE, 'utf8')
    const code = site.has.jobs ? before : withModule(before, 'jobs')
    const clash = [
      existsSync(file) && `${file} exists already`,
      site.has.job && 'the site defines it already',
      nameClash(job.feature, code),
    ].find(Boolean)
    if (clash) throw new Error(`Cannot make the job "${job.name}": ${clash}. Choose another name.`)

    const files = new Map([
      [file, fill('job/job.ts', job)],
      [`app/jobs/${job.name}.test.ts`, fill('job/test.ts', job)],
    ])
    await save(files, withCall(code, job.feature, `./jobs/${job.name}.ts`))
    console.log(`Added it to ${SITE}. Queue it with: await app('jobs').add('${job.name}', { id })`)
  },
}

async function save(files: Map<string, string>, site: string): Promise<void> {
  for (const [file, text] of files) write(file, text)
  write(SITE, site)
  // Where a line breaks and where an import sorts depends on the names.
  await runTool('biome', ['check', '--write', SITE, ...files.keys()], { stdio: 'ignore' })
  for (const file of files.keys()) console.log(`Wrote ${file}`)
}

async function installSharp(): Promise<void> {
  if (readJson('package.json').dependencies?.sharp) return
  console.log(`Installing ${SHARP}, which scales pictures.`)
  if (await npm(['install', '--save-prod', '--include=dev', SHARP])) return
  throw new Error(`Nothing was written, since an image needs sharp. First run: npm install --save-prod ${SHARP}`)
}
