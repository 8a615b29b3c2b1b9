import type { StandardSchemaV1 } from '@standard-schema/spec'

/** What a schema says of one value. Only the path and the message are standard, but most libraries say more. */
export interface Issue {
  path: string[]
  message: string
  /** Zod's kind of issue. */
  code: string | undefined
  wantsList: boolean
}

export interface CheckResult {
  value?: unknown
  /** None where the input passed. */
  issues?: Issue[]
}

export async function check(schema: StandardSchemaV1, input: unknown): Promise<CheckResult> {
  const { vendor } = schema['~standard']
  const result = await schema['~standard'].validate(input)
  if (!result.issues) return { value: result.value }
  const issues = Array.from(result.issues, (issue) => ({
    path: Array.from(issue.path ?? [], (step) => String(typeof step === 'object' ? step.key : step)),
    message: issue.message,
    code: vendor === 'zod' && 'code' in issue ? String(issue.code) : undefined,
    wantsList: 'expected' in issue && /^(an )?(array|tuple)$/i.test(String(issue.expected)),
  }))
  return { issues }
}

/** Checks input that the kit has reshaped. A schema's own functions may throw a TypeError on that, which is ignored. */
export function tryCheck(schema: StandardSchemaV1, input: unknown): Promise<CheckResult | undefined> {
  return check(schema, input).catch((error) => {
    if (error instanceof TypeError) return undefined
    throw error
  })
}
