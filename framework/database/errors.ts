import { HttpError } from '../core/errors.ts'

/**
 * A write broke a unique index or a foreign key. It is the same class on every engine.
 *
 *     if (error instanceof ConstraintError && error.kind === 'unique') return { email: 'This address is taken.' }
 */
export class ConstraintError extends Error {
  override name = 'ConstraintError'
  readonly kind: 'unique' | 'foreignKey'

  constructor(kind: 'unique' | 'foreignKey', cause: Error) {
    super(cause.message, { cause })
    this.kind = kind
  }
}

/** Such a value has nearly always come from a request, so it answers 400 and not 500. */
export function badValue(message: string): HttpError {
  return new HttpError(400, message)
}
