import { ConstraintError, type Source } from '#framework'

/**
 * The tables of the site's database. Each feature adds its own:
 *
 *     declare module '../shell/tables.ts' {
 *       interface Tables { notes: { id: Generated<number>; body: string } }
 *     }
 */
// biome-ignore lint/suspicious/noEmptyInterface: features augment it
export interface Tables {}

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
