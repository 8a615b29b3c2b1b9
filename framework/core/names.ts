// Types for things that a site registers by name. A declared name completes and has its type; any other name works
// too, as `unknown`, so that nobody has to declare anything to get started.

export type NameIn<Declared> = (keyof Declared & string) | (string & {})

export type Named<Declared, Name, Otherwise = unknown> = Name extends keyof Declared ? Declared[Name] : Otherwise
