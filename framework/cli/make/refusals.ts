// Why a resource cannot go into a site. All of it is found before anything is written.

import { existsSync } from 'node:fs'
import { SITE } from '../site.ts'
import type { Resource } from './resource.ts'
import { nameClash } from './site-file.ts'
import type { Site } from './survey.ts'

const I18N = `call i18n(app), from '#framework/i18n', in ${SITE}`
const STEPS = {
  i18n: `the site's locale and time zone. First ${I18N}.`,
  controls:
    'a newer shell than that of release 0.1. Write a site with "npx zest new", and copy its views/shell/field.eta, ' +
    `views/shell/pager.eta and app/shell/form.ts, and their rules in public/site.css. Then ${I18N}.`,
}

export function refuseLacks({ fields, isOwned }: Resource, { has }: Site): void {
  for (const { needs, stem, kind } of fields) {
    if (needs && !(has[needs] && has.i18n)) {
      throw new Error(`${stem}:${kind} needs ${STEPS[has[needs] ? 'i18n' : needs]}`)
    }
  }
  if (isOwned && !has.accounts) {
    throw new Error('--owner needs accounts, and this site has no app/accounts/. "npx zest new" writes one that has.')
  }
  if (isOwned && !has.admins) {
    throw new Error(
      '--owner needs newer accounts than those of release 0.1, which have no admins. Leave it out and add a guard, ' +
        'or write a site with "npx zest new" and take over its app/accounts/, with their views and migrations.',
    )
  }
}

/** `code` is what the feature's function must stand beside. */
export function refuseClashes({ folder, table, feature }: Resource, { paths, columns }: Site, code: string): void {
  const taken = ['app', 'views', 'e2e'].map((parent) => `${parent}/${folder}`).find((path) => existsSync(path))
  const clash = [
    taken && `${taken}/ exists already`,
    paths.some((path) => `${path}/`.startsWith(`/${folder}/`)) && `the site has routes under /${folder}`,
    /^(zest|sqlite|pg)_/.test(table) && "such names are kept for the kit's and the database's own tables",
    columns.some((column) => column.table === table) && `a migration makes the table "${table}"`,
    nameClash(feature, code),
  ].find(Boolean)
  if (clash) throw new Error(`Cannot make the resource "${folder}": ${clash}. Choose another name.`)
}
