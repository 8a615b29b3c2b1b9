import { LRUCache } from 'lru-cache'
import { Helper } from '#framework'
import { t } from '#framework/i18n'

const CHARACTERS_KEPT = 4_000_000

/** Articles' bodies as HTML. The text itself is the key, so an edit on any instance shows at once. */
export class Bodies extends Helper {
  readonly #rendered = new LRUCache<string, string>({
    maxSize: CHARACTERS_KEPT,
    sizeCalculation: (html, key) => html.length + key.length,
  })

  async html(body: string): Promise<string> {
    // Footnotes and alerts have labels in the reader's language.
    const key = `${t.locale} ${body}`
    let html = this.#rendered.get(key)
    if (html === undefined) {
      // The copy is one string, where the original holds on to thousands of pieces.
      html = structuredClone((await this.app.service('markdown'))(body))
      this.#rendered.set(key, html)
    }
    return html
  }
}
