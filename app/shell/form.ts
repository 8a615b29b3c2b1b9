/** What a view with a form takes, and `shell/field` and `shell/errors` show. */
export interface Form {
  /** A message for each field that was refused. One about the whole form has the key `''`. */
  errors?: Record<string, string>
  values?: Record<string, unknown>
}

/** What `shell/field` takes. */
export interface Field {
  name: string
  label: string
  type?: string
  hint?: string
  optional?: boolean
  autocomplete?: string
  inputmode?: string
  /** Of a textarea. */
  rows?: number
  /** Of a select. */
  options?: readonly { value: string | number; label: string }[]
  /** The types that a file or an image may have. */
  accept?: string
  /** The file or the image that is there now. With one, the field may be left empty. */
  stored?: { url: string; name?: string } | null
}
