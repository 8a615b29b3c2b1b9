import type { Expression, ExpressionBuilder, Selectable, SqlBool } from 'kysely'

/** The tables of a source that has not been declared. */
export type UnknownTables = Record<string, Record<string, unknown>>

export type TableIn<Tables> = keyof Tables & string
export type RowOf<Tables, T extends keyof Tables> = Selectable<Tables[T]>
export type FieldOf<Tables, T extends keyof Tables> = keyof RowOf<Tables, T> & string
export type IdOf<Row> = 'id' extends keyof Row ? Row['id'] : unknown

/** A number may be given as text, which is how it arrives in a URL. */
type Operand<Value> = Value | (Value extends number | bigint ? string : never)

/** Values that columns must equal, or Kysely's expression callback for any other comparison. */
export type Where<Tables, T extends keyof Tables> =
  | { [F in keyof RowOf<Tables, T>]?: Operand<RowOf<Tables, T>[F]> | readonly Operand<RowOf<Tables, T>[F]>[] }
  | ((eb: ExpressionBuilder<Tables, T>) => Expression<SqlBool>)

type Order<Field extends string> = Field | `${Field} ${'asc' | 'desc'}`

export interface Find<Tables, T extends keyof Tables, F = FieldOf<Tables, T>> {
  table: T
  /** One column or a list. The default is all of them. */
  fields?: F | readonly F[]
  where?: NoInfer<Where<Tables, T>>
  /** Such as `'title'` or `['created_at desc', 'id']`. */
  order?: NoInfer<Order<FieldOf<Tables, T>> | readonly Order<FieldOf<Tables, T>>[]>
  limit?: number
  offset?: number
}

export type Found<Tables, T extends keyof Tables, F extends keyof RowOf<Tables, T>> = {
  [Field in F]: RowOf<Tables, T>[Field]
}
