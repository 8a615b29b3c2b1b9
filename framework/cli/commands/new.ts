// A new site is this one, less some features. A feature F is app/F/, views/F/, e2e/F/, docs/F.md, the migrations
// NNNN_F*.ts, and two lines in app/site.ts.

import { existsSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs'
import { basename, join, resolve } from 'node:path'
import { PLURAL_SUFFIX } from '../../modules/i18n/catalogue.ts'
import { TABLE_TYPES, withTables } from '../check/table-types.ts'
import type { Command } from '../command.ts'
import { filesIn, textOf, write, writeJson } from '../files.ts'
import { frameworkSource, type Manifest, packagesFor, SECTIONS } from '../packages.ts'
import { KIT, TYPED_IN } from '../places.js'
import { copyFramework } from '../pristine.ts'
import { SITE } from '../site.ts'
import { npm, readJson } from '../system.js'
import { fill } from '../templates.ts'

const FOLDERS = ['app', 'views', 'public', 'locales', 'migrations', 'e2e', 'docs']
const FILES = ['.env.example', '.gitattributes', 'biome.json', 'playwright.config.ts', 'tsconfig.json']
/** npm leaves these out of a package, so pack.js puts copies in dist/. */
const UNPACKED = ['.gitignore', 'package-lock.json']
const SCRIPTS = ['start', 'dev', 'test', 'test:services', 'check', 'lint']
/** The features and the modules that each kind of site keeps. */
const BLANK = ['shell', 'i18n']
const WITH_ACCOUNTS = [...BLANK, 'pages', 'accounts', 'admin', 'jobs', 'mail', 'files']
const FEATURE_IMPORT = /^import \{ (\w+) \} from '\.\/([\w-]+)\/index\.ts'\n/gm
const MODULE_IMPORT = /^import \{ (\w+) \} from '#framework\/([\w-]+)'\n/gm

export const newSite: Command = {
  usage: '<folder> [--blank]',
  summary: 'Write a new site with accounts and an admin area, or with --blank one page',
  async run({ args: [folder = ''], flags }) {
    const target = resolve(TYPED_IN, folder)
    const stats = statSync(target, { throwIfNoEntry: false })
    if (stats && (!stats.isDirectory() || readdirSync(target).some((name) => name !== '.git'))) {
      throw new Error(`${target} exists already, and is not an empty folder. Choose another name.`)
    }
    try {
      await writeSite(target, flags.has('blank') ? BLANK : WITH_ACCOUNTS)
    } catch (error) {
      const written = existsSync(target) ? readdirSync(target).filter((name) => name !== '.git') : []
      for (const name of written) rmSync(join(target, name), { recursive: true })
      throw error
    }
    console.log(
      `Wrote a new site. Start it with:\n\n  cd ${/^[\w./-]+$/.test(folder) ? folder : `"${folder}"`}\n  npm start`,
    )
  },
}

async function writeSite(target: string, features: string[]): Promise<void> {
  let site = readFileSync(join(KIT, SITE), 'utf8').replaceAll('\r\n', '\n')
  const unwanted = (imports: RegExp) =>
    [...site.matchAll(imports)].filter(([, , name = '']) => !features.includes(name))
  const dropped = unwanted(FEATURE_IMPORT)
  for (const [line, name] of [...dropped, ...unwanted(MODULE_IMPORT)]) {
    site = site.replace(line, '').replace(new RegExp(`^  ${name}\\(app\\b.*\\)\\n`, 'm'), '')
  }
  // With no pages to speak of, a site starts in one language.
  const isBlank = features === BLANK
  site = site
    .replace(/, pinned: \{ '\/api': 'en' \}/, '')
    .replace(/^ {2}i18n\(app, .*/m, (call) => (isBlank ? '  i18n(app)' : call))
  const isDropped = (file: string) =>
    (isBlank && file.startsWith('locales/')) ||
    dropped.some(([, , feature]) =>
      new RegExp(`^((app|views|e2e)/${feature}/|docs/${feature}[.-]|migrations/\\d+_${feature}[._])`).test(file),
    )

  const files = [...FILES, ...FOLDERS.flatMap((folder) => filesIn(KIT, folder))].filter(
    (file) => existsSync(join(KIT, file)) && !isDropped(file),
  )
  const code = files
    .filter((file) => /^(app|views)\//.test(file))
    .map((file) => textOf(join(KIT, file)))
    .join()
  for (const file of files) {
    const bytes = readFileSync(join(KIT, file))
    if (/^docs\/.*\.md$/.test(file)) write(join(target, file), withoutLinksTo(isDropped, String(bytes)))
    else if (/^locales\/.*\.json$/.test(file)) writeJson(join(target, file), stillUsed(readJson(join(KIT, file)), code))
    else write(join(target, file), bytes)
  }
  const migrations = files.filter((file) => file.startsWith('migrations/') && file !== TABLE_TYPES)
  const isMade = (table: string) => migrations.some((file) => textOf(join(KIT, file)).includes(`'${table}'`))
  if (files.includes(TABLE_TYPES)) write(join(target, TABLE_TYPES), withTables(textOf(join(KIT, TABLE_TYPES)), isMade))
  // Git keeps no empty folder.
  else if (migrations.length === 0) write(join(target, 'migrations/.gitkeep'), '')
  for (const file of UNPACKED) {
    const source = [join(KIT, file), join(KIT, 'dist', `${file}.txt`)].find((source) => existsSync(source))
    if (source) write(join(target, file), readFileSync(source))
  }
  write(join(target, SITE), site)
  write(join(target, 'README.md'), fill('README.md', { name: basename(target) }))
  copyFramework(KIT, target)

  const needed = packagesFor(target, [...files, ...frameworkSource(target)])
  // The files module loads it by name, for the accounts' pictures.
  if (features.includes('files')) needed.add('sharp')
  writeJson(join(target, 'package.json'), manifestFor(basename(target), needed))
  // This only drops entries from the lock file. If it cannot, the first `npm start` will.
  await npm(['install', '--package-lock-only', '--offline', '--ignore-scripts', '--silent'], target)
}

/** A row or an item that begins with a link to a page which the site lacks goes. Elsewhere the link's text stays. */
function withoutLinksTo(isDropped: (file: string) => boolean, page: string): string {
  const unless = (kept: string, href: string, otherwise: string) => (isDropped(`docs/${href}`) ? otherwise : kept)
  return page
    .replace(/^(?:\| |- |!)\[[^\]]*\]\(([^)]+)\).*\r?\n/gm, (line, href) => unless(line, href, ''))
    .replace(/\[([^\]]*)\]\(([^)]+)\)/g, (link, text, href) => unless(link, href, text))
}

/** The translations whose sentences stand in this code, between quotes of any kind. */
function stillUsed(catalogue: Record<string, string>, code: string): Record<string, string> {
  const plain = code.replace(/\\?['"`]/g, "'")
  const isUsed = (key: string) => plain.includes(`'${key.replace(PLURAL_SUFFIX, '').replace(/["`]/g, "'")}'`)
  return Object.fromEntries(Object.entries(catalogue).filter(([key]) => isUsed(key)))
}

function manifestFor(folder: string, needed: Set<string>): Manifest {
  const kit = readJson(join(KIT, 'package.json'))
  const only = (field: string, keeps: (name: string) => boolean) => ({
    [field]: Object.fromEntries(Object.entries(kit[field] ?? {}).filter(([name]) => keeps(name))),
  })
  const words = folder
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .toLowerCase()
    .match(/[a-z\d]+/g)
  return Object.assign(
    { name: words?.join('-') ?? 'site', private: true, type: kit.type, engines: kit.engines },
    // npx looks here first, so `npx zest` never asks a registry.
    { bin: kit.bin, imports: kit.imports },
    only('scripts', (name) => SCRIPTS.includes(name)),
    ...[...SECTIONS, 'allowScripts'].map((field) => only(field, (name) => needed.has(name))),
  )
}
