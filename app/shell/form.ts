/** What a view with a form takes, and `shell/field` and `shell/errors` show. */
export interface Form {
  /** A message for each field that was refused. One about the whole form has the key `''`. */
  errors?: Record<string, string>
  values?: Record<string, unknown>
}
