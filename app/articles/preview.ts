import * as z from 'zod'
import type { App } from '#framework'
import { lines } from '#framework/forms'
import { MAX_BODY } from './forms.ts'

/** A heading must not take an id that the editor's own fields have. */
const EDITOR_IDS = /(?<=<h\d) id="(title|description|tags|preview)(-hint|-error)?"/g

export const previewForm = z.object({ body: lines('Body', { max: MAX_BODY, blank: true }) })

/** A body as its article will show it. */
export async function previewOf(app: App, body: string): Promise<string> {
  const markdown = await app.service('markdown')
  return app.render('articles/preview', { html: markdown(body).replace(EDITOR_IDS, '') }, { layout: false })
}
