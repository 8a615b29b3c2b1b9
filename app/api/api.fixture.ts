import assert from 'node:assert/strict'
import { readFileSync } from 'node:fs'
import Ajv from 'ajv/dist/2020.js'
import addFormats from 'ajv-formats'
import { parse } from 'yaml'
import { details } from '../accounts/accounts.fixture.ts'

const spec = parse(readFileSync(new URL('openapi.yml', import.meta.url), 'utf8'))
const ajv = addFormats(new Ajv({ strict: false })).addSchema(spec, 'spec')

export const OPERATIONS = Object.entries(spec.paths).flatMap(([path, methods]) =>
  Object.entries(methods).map(([method, operation]) => ({ ...operation, path, method: method.toUpperCase() })),
)

export function assertShape(response, body) {
  const check = ajv.getSchema(`spec${response}/content/application~1json/schema`)
  assert.ok(check(body), `${ajv.errorsText(check.errors)} in ${JSON.stringify(body)}`)
}

export const ERROR = '#/components/responses/GenericError'

/** Calls operations by their names in openapi.yml, and holds each answer against it. */
export class Client {
  succeeded = new Set()

  constructor(app) {
    this.app = app
  }

  async signUp(username) {
    this.token = (await this.call('CreateUser', { body: { user: details(username) } })).user.token
    return this
  }

  /** Expects the operation's success, unless a status is given. */
  async call(name, { body, query = {}, status, headers, ...labels } = {}) {
    const { path, method, responses } = OPERATIONS.find(({ operationId }) => operationId === name)
    const expected = status ?? Number(Object.keys(responses)[0])
    const response = await this.app.request(
      this.app.routeUrl(`/api${path.replace(/{(\w+)}/g, ':$1')}`, labels, query),
      {
        method,
        body: JSON.stringify(body),
        headers: {
          'content-type': 'application/json',
          ...(this.token && { authorization: `Token ${this.token}` }),
          ...headers,
        },
      },
    )
    const text = await response.text()
    assert.equal(response.status, expected, `${name}: ${text}`)
    if (response.ok) this.succeeded.add(name)
    if (expected === 204) return assert.equal(text, '')

    assert.match(response.headers.get('content-type'), /^application\/json/)
    assertShape(response.ok ? responses[expected].$ref : ERROR, JSON.parse(text))
    return JSON.parse(text)
  }
}
