// The types that carry a view's `Data` to those who render it.

/** Each view that declares its data, and the layout that it gets by default. `npx zest check` writes these. */
// biome-ignore lint/suspicious/noEmptyInterface: generated code augments it
export interface Views {}

/**
 * What `share` gives to views, for a site to declare. One that only some requests have is optional.
 *
 *     declare module '#framework' {
 *       interface SharedData { user?: User }
 *     }
 */
// biome-ignore lint/suspicious/noEmptyInterface: sites augment it
export interface SharedData {}

export interface RenderOptions<Layout = string | false> {
  /** A layout in place of `views/layout.eta`, or `false` for none. */
  layout?: Layout
}

/**
 * The data to give a view, or a `with` chain, that has `Has` already. A view that declares none takes any.
 *
 *     function send<Name extends string>(view: Name, data: ViewData<Name>)
 */
export type ViewData<Name, Has = SharedData> = [Extract<Parts<Name>, keyof Views>] extends [never]
  ? object
  : MissingData<RequiredData<Parts<Name>>, Has & { contentForLayout: string }> & ExtraData<Parts<Name>>

export type RenderArguments<Name, Layout, Data = ViewData<Name | LayoutOf<Name, Layout>>> =
  Record<never, never> extends Data
    ? [data?: Data, options?: RenderOptions<Layout>]
    : [data: Data, options?: RenderOptions<Layout>]

type Parts<Name> = Name extends `${infer View} with ${infer Rest}` ? View | Parts<Rest> : Name
type Entry<Name, Field extends string> = Name extends keyof Views
  ? Views[Name] extends Record<Field, infer Value>
    ? Value
    : never
  : never
type LayoutOf<Name, Layout> = Extract<[Layout] extends [never] ? Entry<Name, 'layout'> : Layout, string>

/** What all of these views need. */
type RequiredData<Names> = (Names extends keyof Views ? (data: Entry<Names, 'data'>) => void : never) extends (
  data: infer All,
) => void
  ? All
  : never

/** What is there already may be left out, unless it has the wrong type. A shared variable may be overruled. */
type MissingData<Data, Has> = Data extends unknown
  ? Flat<
      Omit<Data, keyof Has> & Partial<Data & Omit<SharedData, keyof Data>> & { [Key in Clashes<Data, Has>]: Data[Key] }
    >
  : never
type Clashes<Data, Has> = {
  [Key in keyof Data & keyof Has]-?: Has[Key] extends Data[Key] ? never : Key
}[keyof Data & keyof Has]
type Flat<T> = { [Key in keyof T]: T[Key] } & {}

/** If one of the views declares no data, any extra field is allowed. */
type ExtraData<Names> = [Names] extends [keyof Views] ? unknown : object | Record<string, unknown>
