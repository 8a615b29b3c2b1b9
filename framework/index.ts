// All that a site may import, as '#framework'. Every name here is a promise.

export {
  type App,
  Controller,
  type Events,
  Helper,
  type Helpers,
  type Registry,
  type Services,
  type ViewHelpers,
} from './api.ts'
export { createApp } from './app.ts'
export { decode as deserialize, serialize } from './cache/codec.ts'
export { HttpError, UnavailableError, unknownName } from './core/errors.ts'
export { loadPackage } from './core/packages.ts'
export type { Settings } from './core/settings.ts'
export type { Sources } from './database/db.ts'
export { ConstraintError } from './database/errors.ts'
export type { DbQuery } from './database/query-events.ts'
export type { Source } from './database/source.ts'
export type { Migration } from './database/tools/migrations.ts'
export type { Context, Extensions, State } from './http/context.ts'
export type { Handler, Result } from './http/handler.ts'
export { rateLimit } from './http/rate-limit.ts'
export { action } from './routing/action.ts'
export { Bind, Delete, Get, Options, Patch, Post, Put } from './routing/decorators.ts'
export type { Routes } from './routing/routes.ts'
export type { FlashData, SessionData } from './session/session.ts'
export { watchRedis } from './stores/redis-silence.ts'
export { parseRedisUrl } from './stores/redis-url.ts'
export type { SharedData, ViewData, Views } from './views/declared.ts'
