/** Far more than a browser sends. */
const MAX_HEADER = 500

/** The best of the site's locales for an Accept-Language header, if it has any that are asked for. */
export function negotiate(header: string, locales: readonly string[]): string | undefined {
  const accepted = header
    .slice(0, MAX_HEADER)
    .split(',')
    .map((entry) => {
      const [tag = '', weight = ''] = entry.split(';')
      return { tag: tag.trim(), q: Number(/q\s*=(.*)/i.exec(weight)?.[1] ?? 1) }
    })
  const refused = accepted.filter(({ q }) => q === 0).map(({ tag }) => tag.toLowerCase())
  const offered = locales.filter((locale) => !refused.includes(locale.toLowerCase()))
  for (const { tag } of accepted.filter(({ q }) => q > 0).sort((a, b) => b.q - a.q)) {
    const locale = tag === '*' ? offered[0] : nearest(tag, offered)
    if (locale) return locale
  }
  return undefined
}

/** For `de-CH`: itself, then `de`, then any other German. */
export function nearest(tag: string, locales: readonly string[]): string | undefined {
  const parts = tag.toLowerCase().split(/[-_]/)
  for (let length = parts.length; length > 0; length--) {
    const start = parts.slice(0, length).join('-')
    const locale =
      locales.find((one) => one.toLowerCase() === start) ??
      locales.find((one) => one.toLowerCase().startsWith(`${start}-`))
    if (locale) return locale
  }
  return undefined
}
