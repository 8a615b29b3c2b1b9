import '../../index.ts'

declare module '../../index.ts' {
  interface ViewHelpers {
    /** The address of a public file. */
    fileUrl(key: string): string
  }
}
