import { errorCode } from './errors.ts'

/**
 * Imports a package that a site may lack, in a way that tsc and bundlers do not follow, or says how to install it.
 *
 *     const { default: sharp } = await loadPackage<{ default: Sharp }>('sharp', 'Scaling a picture')
 */
export function loadPackage<T>(name: string, purpose: string): Promise<T> {
  return explainMissing(name, purpose, import(name))
}

export async function explainMissing<T>(name: string, purpose: string, loading: Promise<T>): Promise<T> {
  try {
    return await loading
  } catch (cause) {
    if (!String(errorCode(cause)).endsWith('MODULE_NOT_FOUND')) throw cause
    throw new Error(`${purpose} needs the package "${name}". Install it with: npm install --save-prod ${name}`, {
      cause,
    })
  }
}
