// A double click sends a form twice. The second request waits its turn, finds what the first wrote, and adds nothing.

import type { User } from '../accounts/users.ts'
import type { Database } from '../shell/tables.ts'

/** Locks the user's row until the transaction ends, with a write that changes nothing. It holds across machines. */
export async function takeTurn(db: Database, user: User): Promise<void> {
  await db.update('users', { created_at: user.created_at }, { id: user.id })
}

export function isFresh(row: { created_at: Date }): boolean {
  return Date.now() - row.created_at.getTime() < 10_000
}
