import type { Context } from '../../index.ts'

export interface Page<Row> {
  rows: Row[]
  /** From 1. */
  number: number
  /** The number of the last page. */
  last: number
  /** How many rows all pages have. */
  total: number
  previous: string | undefined
  next: string | undefined
  /** The first page, the last, and those near this one. None where there is only one page. */
  links: { number: number; href: string; isCurrent: boolean; followsGap: boolean }[]
}

const NEAR = 2

/**
 * The rows that `?page=` asks for. A page past the end is the last, and anything but a number is the first.
 *
 *     await paginate(c, db.count({ table }), (range) => db.find({ table, order: 'id desc', ...range }))
 */
export async function paginate<Row>(
  c: Context,
  count: number | Promise<number>,
  find: (range: { limit: number; offset: number }) => Row[] | Promise<Row[]>,
  { size = 20 }: { size?: number } = {},
): Promise<Page<Row>> {
  const total = await count
  if (!Number.isSafeInteger(size) || size < 1) throw new RangeError(`A page's size is 1 or more, not ${size}.`)
  const last = Math.max(1, Math.ceil(total / size))
  const asked = c.url.searchParams.getAll('page').at(-1)?.trim() ?? ''
  const number = /^\d+$/.test(asked) ? Math.max(1, Math.min(Number(asked), last)) : 1

  const near = Array.from({ length: 2 * NEAR + 1 }, (_, i) => number - NEAR + i).filter((n) => n > 1 && n < last)
  const shown = last > 1 ? [1, ...near, last] : []
  return {
    rows: await find({ limit: size, offset: (number - 1) * size }),
    number,
    last,
    total,
    previous: number > 1 ? hrefOf(c, number - 1) : undefined,
    next: number < last ? hrefOf(c, number + 1) : undefined,
    links: shown.map((n, i) => ({
      number: n,
      href: hrefOf(c, n),
      isCurrent: n === number,
      followsGap: n > (shown[i - 1] ?? 0) + 1,
    })),
  }
}

function hrefOf(c: Context, number: number): string {
  const url = new URL(c.url)
  if (number === 1) url.searchParams.delete('page')
  else url.searchParams.set('page', String(number))
  // Two slashes would name another site.
  return url.pathname.replace(/^\/+/, '/') + url.search
}
