import { actionHandler, type ControllerClass } from './action.ts'
import { type Group, parseLine, type RouteOptions } from './group.ts'

const ACTIONS = {
  index: 'GET /',
  form: 'GET /new',
  create: 'POST /',
  show: 'GET /:id',
  edit: 'GET /:id/edit',
  update: 'PUT|PATCH /:id',
  delete: 'DELETE /:id',
}

export interface ResourceOptions<Instance> extends RouteOptions {
  /** Moves an action, adds one, or with `false` leaves one out: `{ publish: 'POST /:id/publish' }`. */
  actions?: { [Name in keyof Instance]?: string | false }
}

export function resource(
  outer: Group,
  path: string,
  Class: ControllerClass,
  options: ResourceOptions<object> = {},
): void {
  const group = outer.inner(path, options)
  const given: Record<string, string | false | undefined> = { ...options.actions }
  const has = (name: string) => typeof Class.prototype[name] === 'function'
  const unknown = Object.keys(given).find((name) => given[name] && !has(name))
  if (unknown) throw new Error(`${Class.name} has no method "${unknown}" for the resource ${path}.`)

  // Added actions go first, or `/:id` would take `/search`.
  const names = [...Object.keys(given).filter((name) => !(name in ACTIONS)), ...Object.keys(ACTIONS)].filter(has)
  if (names.length === 0) throw new Error(`${Class.name} has none of the actions ${Object.keys(ACTIONS).join(', ')}.`)

  for (const name of names) {
    const line = given[name] ?? ACTIONS[name as keyof typeof ACTIONS]
    if (!line) continue
    const { methods, pattern } = parseLine(line)
    const place = group.inner(pattern)
    const { labels } = place
    const handler = actionHandler(Class, name, (c) => labels.map((label) => c.params[label]))
    for (const [i, method] of methods.entries()) {
      place.add(method, '', handler, { name: i === 0 && options.name ? name : undefined })
    }
  }
}
