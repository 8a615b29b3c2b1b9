import { type Context, Controller, type Result } from '#framework'
import { requireUser } from '../accounts/auth.ts'
import type { Form } from '../shell/form.ts'
import type { Article } from './articles.ts'
import { articleForm, commentForm } from './forms.ts'
import { cursorOf } from './paging.ts'
import { previewForm, previewOf } from './preview.ts'
import { topicOf } from './topics.ts'

/** The resource at /articles. */
export class ArticlePages extends Controller {
  readonly #articles = this.app.service('articles')
  readonly #comments = this.app.service('comments')

  beforeRoute(c: Context, action: string): Result {
    if (action !== 'index' && action !== 'show') return requireUser(c)
  }

  index(): Result {
    return this.c.redirect('/')
  }

  show(slug: string): Promise<Result> {
    return this.#render(slug)
  }

  form(): Result {
    return this.c.render('articles/form')
  }

  /** For preview.browser.ts. */
  async preview(): Promise<Result> {
    const { c } = this
    const { data, errors } = await c.validate(previewForm)
    return errors ? c.status(422).json({ error: errors.body }) : { html: await previewOf(this.app, data.body) }
  }

  async create(): Promise<Result> {
    const { c } = this
    if ('_preview' in c.body) return this.#formWithPreview()
    const { data, errors } = await c.validate(articleForm)
    if (errors) return c.status(422).render('articles/form', { errors, values: c.body })

    const slug = await this.#articles.create(c.user(), data, { once: true })
    c.session.flash('notice', c.t('Your article is published.'))
    return c.redirect(this.#url(slug))
  }

  async edit(slug: string): Promise<Result> {
    const article = await this.#articles.getOwn(slug, this.c.user())
    return this.c.render('articles/form', { article, values: { ...article, tags: article.tags.join(', ') } })
  }

  async update(slug: string): Promise<Result> {
    const { c } = this
    const article = await this.#articles.getOwn(slug, c.user())
    if ('_preview' in c.body) return this.#formWithPreview(article)
    const { data, errors } = await c.validate(articleForm)
    if (errors) return c.status(422).render('articles/form', { article, errors, values: c.body })

    await this.#articles.update(slug, c.user(), data)
    c.session.flash('notice', c.t('Your changes are saved.'))
    return c.redirect(this.#url(slug))
  }

  async delete(slug: string): Promise<Result> {
    // The second request of a double click finds it gone, which is what was asked for.
    const article = await this.#articles.find(slug)
    if (article) await this.#articles.delete(article, this.c.user())
    this.c.session.flash('notice', this.c.t('The article is deleted.'))
    return this.c.redirect('/')
  }

  async favourite(slug: string): Promise<Result> {
    await this.#articles.setFavourite(slug, this.c.user(), true)
    return this.c.back(this.#url(slug))
  }

  async unfavourite(slug: string): Promise<Result> {
    await this.#articles.setFavourite(slug, this.c.user(), false)
    return this.c.back(this.#url(slug))
  }

  async comment(slug: string): Promise<Result> {
    const { c } = this
    const { data, errors } = await c.validate(commentForm)
    if (errors) {
      c.status(422)
      return this.#render(slug, { errors, values: c.body })
    }
    const article = await this.#articles.get(slug)
    const { id } = await this.#comments.add(article, c.user(), data.body, { once: true })
    return c.redirect(`${await this.#comments.pageWith(article, id)}#comment-${id}`)
  }

  async uncomment(slug: string, id: string): Promise<Result> {
    const article = await this.#articles.get(slug)
    const wasThere = await this.#comments.delete(article, id, this.c.user())
    return this.c.redirect(
      `${wasThere ? await this.#comments.pageWith(article, Number(id)) : this.#url(slug)}#comments`,
    )
  }

  async #render(slug: string, commentForm?: Form): Promise<Result> {
    const article = await this.#articles.get(slug, this.c.state.user)
    const page = await this.#comments.page(article, cursorOf(this.c))
    const html = await this.app.service('bodies').html(article.body)
    return this.c.render('articles/show', { article, html, topic: topicOf(article.id), ...page, ...commentForm })
  }

  /** The preview for a browser that runs no script: the form again, as it was typed. */
  async #formWithPreview(article?: Article): Promise<Result> {
    const { c } = this
    const { data, errors } = await c.validate(previewForm)
    if (errors) return c.status(422).render('articles/form', { article, errors, values: c.body })
    // Under `no-store`, Back from a link in the preview would offer to send the form again.
    c.header('cache-control', 'private, no-cache').response.headers.append('vary', 'Cookie')
    return c.render('articles/form', { article, values: c.body, preview: await previewOf(this.app, data.body) })
  }

  #url(slug: string): string {
    return this.app.routeUrl('/articles/:slug', { slug })
  }
}
