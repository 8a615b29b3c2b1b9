import { domainToASCII } from 'node:url'
import { inspect } from 'node:util'
import type { Address, Mailbox } from './api.ts'

const ADDRESS = /^[^\s\p{C}"(),:;<>@[\\\]]+@((?:[\p{L}\p{M}\p{N}-]+\.)*[\p{L}\p{M}\p{N}-]+)$/u
const MAX_ADDRESS = 254

/** Whether `send` takes this as a bare address, such as `ann@example.org`. */
export function isAddress(text: string): boolean {
  const domain = text.length <= MAX_ADDRESS && ADDRESS.exec(text)?.[1]
  return Boolean(domain && domainToASCII(domain))
}

/** A text is always one mailbox, whose address is in its last brackets, so no name can add a recipient. */
export function mailbox(given: Address, field: string): Mailbox {
  const parts = typeof given === 'string' ? split(given.trim()) : given
  const address = typeof parts?.address === 'string' ? parts.address.trim() : ''
  if (isAddress(address)) return { name: oneLine(parts.name ?? ''), address }
  const advice = /@.*@/s.test(address) ? ' Give several as a list.' : ''
  const shown = inspect(given, { maxStringLength: MAX_ADDRESS })
  throw new TypeError(`${field} must be an address such as ann@example.org, not ${shown}.${advice}`)
}

export function mailboxes(given: Address | readonly Address[] | undefined, field: string): Mailbox[] {
  return [given ?? []].flat().map((one) => mailbox(one, `A mail's "${field}"`))
}

/** For people to read, not for a header. */
export function listed(mailboxes: Mailbox[]): string {
  return mailboxes.map(({ name, address }) => (name ? `${name} <${address}>` : address)).join(', ')
}

export function oneLine(text: string): string {
  return String(text)
    .replace(/[\p{Cc}\u2028\u2029]+/gu, ' ')
    .trim()
    .toWellFormed()
}

function split(text: string): Mailbox {
  const start = text.lastIndexOf('<')
  if (start < 0 || !text.endsWith('>')) return { name: '', address: text }
  const name = text.slice(0, start).trim()
  const unquoted = /^"(.*)"$/s.exec(name)?.[1]?.replace(/\\(.)/gs, '$1')
  return { name: unquoted ?? name, address: text.slice(start + 1, -1) }
}
