// Conditional requests, as RFC 9110 section 13 orders them.

import { type Incoming, requestHeader } from '../request/incoming.ts'

/** What tells one version of a file from the next, as the headers spell it. */
export interface Version {
  etag: string | undefined
  lastModified: string | undefined
}

/** What Apache and Caddy add to the tag of an answer that they have compressed. */
const CODING = /-(gzip|br|zstd|deflate)"$/

/** Whether the client insists on a version that this is not. */
export function isStale(c: Incoming, { etag, lastModified = '' }: Version): boolean {
  const tags = requestHeader(c, 'if-match')
  if (tags !== undefined) return tags.trim() !== '*' && !tagsIn(tags).some((tag) => isSameBytes(tag, etag))
  return Date.parse(lastModified) > Date.parse(requestHeader(c, 'if-unmodified-since') ?? '')
}

/** Whether the client has this version already, compressed or not. */
export function isFresh(c: Incoming, { etag, lastModified = '' }: Version): boolean {
  const tags = requestHeader(c, 'if-none-match')
  if (tags === undefined) return Date.parse(lastModified) <= Date.parse(requestHeader(c, 'if-modified-since') ?? '')
  const ours = etag?.replace(/^W\//, '')
  const theirs = tagsIn(tags).map((tag) => tag.replace(/^W\//, ''))
  return tags.trim() === '*' || theirs.some((tag) => tag === ours || tag.replace(CODING, '"') === ours)
}

/** Whether a range of this version would fit the part that the client holds. */
export function allowsRange(c: Incoming, { etag, lastModified }: Version): boolean {
  const held = requestHeader(c, 'if-range')
  return held === undefined || held === lastModified || isSameBytes(held, etag)
}

function isSameBytes(tag: string, etag: string | undefined): boolean {
  return tag === etag && !tag.startsWith('W/')
}

function tagsIn(header: string): string[] {
  return header.match(/(W\/)?"[^"]*"/g) ?? []
}
