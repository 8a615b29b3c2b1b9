import type { App } from '#framework'
import { paginate } from '#framework/forms'
import { msg } from '#framework/i18n'
import type { Job } from '#framework/jobs'
import { addAdminPage } from './area.ts'

const STATES: Job['state'][] = ['failed', 'running', 'waiting']
/** A backlog may be millions long, and only its start is of use on a page. */
const MAX_JOBS = 1000
const TOO_LATE = msg('That job is running, or is gone already.')

export function jobPages(app: App): void {
  addAdminPage(app, { label: msg('Jobs'), path: '/admin/jobs' })

  app.get('/admin/jobs', async (c) => {
    const state = STATES.find((state) => state === c.param('state', ''))
    const found = await app('jobs').list({ state, limit: MAX_JOBS + 1 })
    const jobs = found.slice(0, MAX_JOBS)
    const page = await paginate(c, jobs.length, ({ offset, limit }) => jobs.slice(offset, offset + limit))
    return c.render('admin/jobs', { page, state, hasMore: found.length > MAX_JOBS })
  })

  app.post('/admin/jobs/:id/retry', async (c) => {
    const isDone = await app('jobs').retry(c.params.id)
    c.session.flash('notice', isDone ? c.t('The job will run now.') : c.t(TOO_LATE))
    return c.back('/admin/jobs')
  })

  app.post('/admin/jobs/:id/discard', async (c) => {
    const isDone = await app('jobs').discard(c.params.id)
    c.session.flash('notice', isDone ? c.t('The job is discarded.') : c.t(TOO_LATE))
    return c.back('/admin/jobs')
  })
}
