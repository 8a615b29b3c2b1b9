import { type Field, field, Refusal, type Rules } from './field.ts'
import { tooLong } from './text.ts'

const MAX_EMAIL = 254
const WORD = /[\p{L}\p{M}\p{N}!#$%&'*+/=?^_`{|}~-]+/u.source
const LABEL = /(?!-)[\p{L}\p{M}\p{N}-]+(?<!-)/u.source
const EMAIL = new RegExp(`^${WORD}(\\.${WORD})*@${LABEL}(\\.${LABEL})+$`, 'u')

/** In any script. The domain is put in lower case, and the name stays as it was typed. */
export function email<Optional extends boolean = false>(
  label: string,
  rules: Rules<Optional> = {},
): Field<string, Optional> {
  return field(label, rules, {
    read(sent) {
      const text = visible(sent).replace(/^mailto:/i, '')
      if (text.length > MAX_EMAIL) return tooLong(MAX_EMAIL)
      const address = text.replace(/@.*/, (domain) => domain.toLowerCase()).normalize()
      return EMAIL.test(address) ? address : new Refusal('{{label}} must be an email address.')
    },
  })
}

/** An `http` or `https` address, and so one that is safe to link to. `example.org` gets `https://`. */
export function url<Optional extends boolean = false>(
  label: string,
  rules: Rules<Optional> & { max?: number } = {},
): Field<string, Optional> {
  const { max = 2000 } = rules
  return field(label, rules, {
    read(sent) {
      const text = visible(sent)
      if (text.length > max) return tooLong(max)
      const isBare = /^[^\s/:@.]+(\.[^\s/:@.?#]+)+(:\d+)?([/?#]|$)/.test(text)
      const address = URL.parse(isBare ? `https://${text}` : text)
      // A name before the host makes one site look like another.
      if (!address || !/^https?:$/.test(address.protocol) || address.username || address.password) {
        return new Refusal('{{label}} must be a web address, such as https://example.org.')
      }
      return address.href.length > max ? tooLong(max) : address.href
    },
  })
}

/** Copying an address often brings invisible marks along. */
function visible(sent: unknown): string {
  return typeof sent === 'string'
    ? sent.replace(/[\u200b\u200e\u200f\u202a-\u202e\u2060\u2066-\u2069]/g, '').trim()
    : ''
}
