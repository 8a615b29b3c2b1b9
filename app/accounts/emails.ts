// A domain such as bücher.example is also spelled xn--bcher-kva.example, which is how some browsers send it.

import { domainToASCII, domainToUnicode } from 'node:url'

/** The spelling that is stored and compared. */
export function plainEmail(email: string): string {
  return respell(email, domainToUnicode)
}

export function isSameEmail(one: string, other: string): boolean {
  return plainEmail(one) === plainEmail(other)
}

/** Older accounts are stored as they were sent. The given spelling comes first. */
export function spellingsOf(email: string): string[] {
  return [...new Set([email, plainEmail(email), respell(email, domainToASCII)])]
}

/** The conversions read a URL's host, so they would also decode a `%`, stop at a `/`, and rewrite a number. */
function respell(email: string, convert: (domain: string) => string): string {
  return email.replace(/(?<=@)[-.\w\P{ASCII}]+$/u, (domain) =>
    /xn--|\P{ASCII}/u.test(domain) ? convert(domain) || domain : domain,
  )
}
