// The RealWorld API, as openapi.yml describes it. That file is the RealWorld project's, under openapi.LICENSE.

import { STATUS_CODES } from 'node:http'
import { cors } from 'hono/cors'
import type { App, Context, Result } from '#framework'
import { articleRoutes } from './article-routes.ts'
import { Tokens } from './tokens.ts'
import { userRoutes } from './user-routes.ts'

declare module '#framework' {
  interface Services {
    tokens: Tokens
  }
}

export function api(app: App): void {
  app.service('tokens', () => new Tokens(app))

  // Any site may call the API, which is safe because only a token says who is calling, and never a cookie.
  app.use('/api/*', cors({ maxAge: 86_400, exposeHeaders: ['retry-after'] }))
  app.allowCrossSite('/api/*')
  app.bind('/api/*', async (c) => {
    const token = /^(?:token|bearer)\s+(\S+)$/i.exec(c.req.header('authorization') ?? '')?.[1]
    c.state.user = token ? await app.service('tokens').userOf(token) : undefined
    c.header('cache-control', 'no-store')
  })

  app.group('/api', () => {
    userRoutes(app)
    articleRoutes(app)
  })

  app.notFound((c) => failure(c))
  app.error((error, c) => failure(c, error))
}

function failure(c: Context, error?: Error): Result {
  if (!/^\/api(\/|$)/.test(c.path)) return
  const { status } = c.response
  if (status === 401) c.header('www-authenticate', 'Token')
  return { errors: { body: [error && status < 500 ? error.message : STATUS_CODES[status]] } }
}
