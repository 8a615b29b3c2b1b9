import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { Eta } from 'eta'

/** Fills in a file from templates/. Its tags are `{% %}` and `{%= %}`, so that it can write a view's own `<% %>`. */
export function fill(template: string, data: object): string {
  const source = readFileSync(join(import.meta.dirname, 'templates', `${template}.eta`), 'utf8')
  const eta = new Eta({ tags: ['{%', '%}'], autoEscape: false, autoTrim: false })
  return eta.renderString(source.replaceAll('\r\n', '\n'), data)
}
