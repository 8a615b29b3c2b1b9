// What an answer tells the caches between the site and its visitors.

type AnyHeaders = Pick<Headers, 'get' | 'has' | 'set' | 'delete'>

/** A cache that knows one of these obeys it in place of Cache-Control. */
const OVERRIDES = ['cdn-cache-control', 'surrogate-control', 'x-accel-expires']
const RESTRICTION = /^(private|no-store|no-cache|no-transform|(must|proxy)-revalidate|((max-age|s-maxage)=)?0)$/i

/** Adds to the request headers that an answer is known to depend on. */
export function vary(headers: AnyHeaders, name: string): void {
  const names = headers.get('vary')
  if (!names) headers.set('vary', name)
  else if (!listOf(names.toLowerCase()).some((one) => one === '*' || one === name.toLowerCase())) {
    headers.set('vary', `${names}, ${name}`)
  }
}

/** Keeps an answer out of shared caches, whatever a handler has allowed. */
export function neverShare(headers: AnyHeaders): void {
  const kept = listOf(headers.get('cache-control')).filter((one) => !/^(public$|s-maxage=|private=)/i.test(one))
  if (!kept.some((one) => /^(private|no-store)$/i.test(one))) kept.unshift('private')
  headers.set('cache-control', kept.join(', '))
  for (const name of OVERRIDES) keepRestrictionsIn(headers, name)
}

/** For an error page that replaces a response: drops the headers that allow caching, and keeps those that forbid it. */
export function keepRestrictions(headers: AnyHeaders): void {
  for (const name of ['cache-control', ...OVERRIDES]) keepRestrictionsIn(headers, name)
  if (Date.parse(headers.get('expires') ?? '') > Date.now()) headers.delete('expires')
}

function keepRestrictionsIn(headers: AnyHeaders, name: string): void {
  const kept = listOf(headers.get(name)).filter((one) => RESTRICTION.test(one))
  if (kept.length > 0) headers.set(name, kept.join(', '))
  else headers.delete(name)
}

/** A comma inside quotes separates nothing. */
function listOf(header: string | null): string[] {
  return (header?.match(/(?:"[^"]*"|[^,])+/g) ?? []).map((item) => item.trim()).filter(Boolean)
}
