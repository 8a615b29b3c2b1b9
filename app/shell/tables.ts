import { ConstraintError, type Source } from '#framework'
import type { Tables as Made } from '../../migrations/tables.d.ts'

/** The tables of the site's database, as `npx zest db:types` wrote them. A feature may augment this, to narrow one. */
export interface Tables extends Made {}

export type Database = Source<Tables>

declare module '#framework' {
  interface Sources {
    default: Tables
  }
}

/** Gives `undefined` where a unique index refuses the write. Looking first would leave a gap for another request. */
export async function unlessDuplicate<T>(write: Promise<T>): Promise<T | undefined> {
  try {
    return await write
  } catch (error) {
    if (error instanceof ConstraintError && error.kind === 'unique') return undefined
    throw error
  }
}
