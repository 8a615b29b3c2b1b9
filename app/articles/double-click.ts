// A double click sends a form twice. Each request locks its user, so the second finds what the first wrote.

export function isFresh(row: { created_at: Date }): boolean {
  return Date.now() - row.created_at.getTime() < 10_000
}
