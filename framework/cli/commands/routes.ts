import { METHODS } from 'node:http'
import type { App } from '../../api.ts'
import { internalsOf } from '../../app.ts'
import { table } from '../../core/text.ts'
import { isUnder, underBase } from '../../http/request/path.ts'
import { explain } from '../../routing/listing.ts'
import { type Command, UsageError } from '../command.ts'
import { withSite } from '../site.ts'

export const routes: Command = {
  usage: '[--match] [method] [path]',
  summary: 'Print the route table, or with --match how each route takes a request',
  details: 'For example: npx zest routes --match GET /articles/7\nNo handler runs. It exits 1 if no route matches.',
  run({ args, flags }) {
    if (!flags.has('match') && args.length === 0) return withSite((app) => console.log(app.dump()))
    const words = args.flatMap((arg) => arg.trim().split(/\s+/))
    const [method = '', path] = words.length === 1 ? ['GET', ...words] : words
    if (!path || !METHODS.includes(method.toUpperCase())) {
      throw new UsageError('--match takes a method and a path, such as: npx zest routes --match GET /articles/7')
    }
    return withSite((app) => match(app, method.toUpperCase(), path))
  },
}

function match(app: App, method: string, path: string): boolean {
  const { contexts, router } = internalsOf(app)
  const { basePath, url = 'http://localhost' } = app.settings
  const isWhole = /^https?:\/\//.test(path) || (basePath && isUnder(basePath, path))
  const request = new Request(new URL(isWhole ? path : underBase(basePath, path), url))
  const c = contexts.create(request)
  if (c.pathError) throw c.pathError
  c.method = method

  const verdicts = contexts.within(c, () => explain(router.routes, c))
  const count = verdicts.filter(({ matches }) => matches).length
  console.log(
    table(verdicts.map(({ route, matches, reason }) => [matches ? '=>' : '', route.method, route.source, reason])),
  )
  if (count === 0) console.log(`\nNo route matches ${method} ${c.path}.`)
  if (count > 1) console.log(`\n${count} routes match. They run in this order, until one answers.`)
  return count > 0
}
