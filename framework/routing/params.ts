// Reads the labels of a pattern at compile time, as pattern.ts does at run time.

import type { Params } from '../http/context.ts'

type CharOf<Text extends string, Found = never> = Text extends `${infer Char}${infer Rest}`
  ? CharOf<Rest, Found | Char>
  : Found
type Letter = CharOf<'abcdefghijklmnopqrstuvwxyz'>
type NameChar = Letter | Uppercase<Letter> | CharOf<'0123456789_'>

type TakeName<
  Text extends string,
  Name extends string = '',
> = Text extends `${infer Char extends NameChar}${infer Rest}` ? TakeName<Rest, `${Name}${Char}`> : [Name, Text]

/** `Open` has an item for each bracket that is open, and a label inside one is optional. */
type Scan<Text extends string, Open extends 0[], Found> = Text extends `\\${infer _Escaped}${infer Rest}`
  ? Scan<Rest, Open, Found>
  : Text extends `:${infer Rest}`
    ? TakeName<Rest> extends [infer Name extends string, infer After extends string]
      ? Scan<After, Open, Found & (Open extends [] ? { [Key in Name]: string } : { [Key in Name]?: string })>
      : never
    : Text extends `(${infer Rest}`
      ? Scan<Rest, [0, ...Open], Found>
      : Text extends `)${infer Rest}`
        ? Scan<Rest, Open extends [0, ...infer Outer extends 0[]] ? Outer : [], Found>
        : Text extends `${infer _Char}${infer Rest}`
          ? Scan<Rest, Open, Found>
          : Found

type Each<Pattern> = Pattern extends readonly (infer Item)[]
  ? Each<Item>
  : Pattern extends string
    ? string extends Pattern
      ? Params
      : Scan<Pattern, [], Record<never, never>>
    : Pattern extends RegExp
      ? Params
      : Record<never, never>

type KeysOf<Union> = Union extends unknown ? keyof Union : never
type SureKeys<Union> = { [Key in KeysOf<Union>]: [Union] extends [Record<Key, string>] ? Key : never }[KeysOf<Union>]
type Flat<T> = { [Key in keyof T]: T[Key] }

/** The type of `c.params`. In a list of patterns, a label that some lack is optional. */
export type ParamsOf<Pattern, Outer = unknown> = Flat<
  Outer & { [Key in SureKeys<Each<Pattern>>]: string } & {
    [Key in Exclude<KeysOf<Each<Pattern>>, SureKeys<Each<Pattern>> | number>]?: string | undefined
  }
>
