import * as z from 'zod'
import { t } from '../i18n/index.ts'

export interface Rules<Optional extends boolean> {
  /** Lets the field be left empty, which gives `null`. */
  optional?: Optional
}

export type Field<T, Optional extends boolean = false> = z.ZodType<NoInfer<Optional> extends false ? T : T | null>

/** Why a value is refused. The key has a `{{label}}`. */
export class Refusal {
  readonly key: string
  readonly params: Record<string, string | number>

  constructor(key: string, params: Record<string, string | number> = {}) {
    this.key = key
    this.params = params
  }

  about(label: string): string {
    return t(this.key, { label: t(label), ...this.params })
  }
}

export const REQUIRED = new Refusal('{{label}} is required.')

interface Kind<T> {
  /** Gets text trimmed, and nothing that is empty. */
  read(sent: unknown): T | Refusal
  /** The way back, where `String` is not it. */
  show?(value: T): string
  /** What a field that is left empty stands for. */
  empty?: T
}

/** By the function that reads a field, which stays the same when the field is refined. */
export const kinds = new WeakMap<object, Kind<unknown>>()

export function field<T, Optional extends boolean>(
  label: string,
  { optional }: Rules<Optional>,
  kind: Kind<T>,
): Field<T, Optional> {
  const empty = optional ? null : (kind.empty ?? REQUIRED)
  function read(input: unknown, context: z.core.ParsePayload): unknown {
    const sent = typeof input === 'string' ? input.trim() : (input ?? '')
    const value = sent === '' ? empty : kind.read(sent)
    if (!(value instanceof Refusal)) return value
    // Told that a list is the wrong type, `c.validate` tries the last value of a repeated name.
    const issue = Array.isArray(sent)
      ? ({ code: 'invalid_type', expected: 'string' } as const)
      : { code: 'custom' as const }
    context.issues.push({ ...issue, input, message: value.about(label) })
    return z.NEVER
  }
  kinds.set(read, kind)
  return z.transform(read) as Field<T, Optional>
}

/** Digits and signs as any keyboard types them, made ASCII. Text too long to be a number or a date gives `''`. */
export function plain(sent: unknown): string {
  if (typeof sent !== 'string' || sent.length > 100) return ''
  return sent
    .normalize('NFKC')
    .replace(/\p{Cf}/gu, '')
    .replace(/[٠-٩۰-۹]/g, (digit) => String(digit.charCodeAt(0) % 16))
    .replace(/[−–]/g, '-')
    .replace('٫', '.')
    .trim()
}
