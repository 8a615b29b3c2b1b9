import { isClass } from '../core/container.ts'
import type { Context } from '../http/context.ts'
import { plainValue } from '../http/request/path.ts'
import { actionHandler, type ControllerClass } from './action.ts'
import { annotationsOf } from './decorators.ts'
import type { Group } from './group.ts'
import { literal } from './pattern.ts'
import { ANY } from './route.ts'

type Method = (...args: never[]) => unknown

const NOT_ACTIONS = /^(_|constructor$|beforeRoute$|afterRoute$)/

/** Declares a route for each action, so that the route table shows all that can be reached. */
export function bindClass(outer: Group, Class: ControllerClass, alias?: string): void {
  const annotations = annotationsOf(Class)
  const base = alias ?? (annotations.length > 0 ? '' : literal(Class.name.toLowerCase()))
  const group = outer.inner(base.replace(/^\/?/, '/'))

  for (const { method, pattern, name, options } of annotations) {
    group.add(method, pattern, actionHandler(Class, name), options)
  }
  if (annotations.length > 0) return

  const actions = actionsOf(Class)
  if (actions.size === 0) {
    throw new Error(`${Class.name} has no actions. An action is a method, not a property that holds a function.`)
  }
  for (const [name, method] of actions) {
    const { required, optional, hasRest } = parametersOf(method)
    const labels = Array.from({ length: required + optional }, (_, i) => `arg${i + 1}`)
    const tail = labels.reduceRight(
      (later, label, i) => (i < required ? `/:${label}${later}` : `(/:${label}${later})`),
      hasRest ? '/*' : '',
    )
    const pattern = `/${literal(name)}${tail}`
    const argumentsFor = (c: Context) => [...labels.map((label) => c.params[label]), ...(hasRest ? rest(c) : [])]
    const patterns = name === 'index' && required === 0 ? ['', pattern] : pattern
    group.add(ANY, patterns, actionHandler(Class, name, argumentsFor))
  }
}

/** The methods of the class and the classes that it extends, up to the first that is built in, like EventEmitter. */
function actionsOf(Class: ControllerClass): Map<string, Method> {
  const members = new Map<string, unknown>()
  for (let level = Class; !isBuiltIn(level); level = Object.getPrototypeOf(level)) {
    for (const [name, { value }] of Object.entries(Object.getOwnPropertyDescriptors(level.prototype))) {
      if (!members.has(name) && !NOT_ACTIONS.test(name)) members.set(name, value)
    }
  }
  return new Map([...members].filter((member): member is [string, Method] => typeof member[1] === 'function'))
}

function isBuiltIn(Class: ControllerClass): boolean {
  return !isClass(Class) || Reflect.get(globalThis, Class.name) === Class
}

/** `length` counts only the required ones. The source tells the rest, or `/pages/about/x` would be the about page. */
function parametersOf(method: Method): { required: number; optional: number; hasRest: boolean } {
  const list = /\(([^)]*)/.exec(String(method))?.[1] ?? ''
  // A default that has brackets or quotes may hide a comma, so such a method takes any number.
  const hasRest = /\.\.\.|[([{]|['"`].*,.*['"`]/.test(list) && /=|\.\.\./.test(list)
  const optional = hasRest ? 0 : list.split(',').filter((parameter) => parameter.trim()).length - method.length
  return { required: method.length, optional: Math.max(optional, 0), hasRest }
}

function rest(c: Context): string[] {
  return (c.match?.splat.at(-1) ?? '').split('/').filter(Boolean).map(plainValue)
}
