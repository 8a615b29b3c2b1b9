// What the rest of this folder needs from SQLite, PostgreSQL and MySQL.

import type { QueryResult } from 'kysely'
import type { Awaitable } from '../../core/flow.ts'

export type EngineName = 'sqlite' | 'postgres' | 'mysql'
export type Row = Record<string, unknown>
export type Result = QueryResult<Row>
export type Parameter = string | number | bigint | Date | Buffer | null

export interface Runner {
  run(sql: string, parameters: readonly Parameter[]): Awaitable<Result>
}

/** A connection that nobody else uses until it is released. */
export interface Connection extends Runner {
  release(): void
}

/** Its own `run` takes any free connection, and sees only what is committed. */
export interface Engine extends Runner {
  reserve(): Promise<Connection>
  close(): Promise<void>
}

/** After such a statement, what is remembered about tables may be wrong. */
export function changesSchema(sql: string): boolean {
  return /^\s*(create|alter|drop|rename)\b/i.test(sql)
}

export function isSelect(sql: string): boolean {
  return /^\s*select\b/i.test(sql)
}
