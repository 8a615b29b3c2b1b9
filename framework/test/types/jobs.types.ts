import type { App } from '#framework'
import type { Job } from '#framework/jobs'
import { typeOf } from '../support/expect.fixture.ts'

declare module '#framework/jobs' {
  interface Jobs {
    'types:remind': { id: number; at: Date }
    'types:sweep': undefined
  }
}

declare const app: App
const { add, define, list, schedule } = app('jobs')

define('types:remind', (data, { attempt, signal }) => {
  typeOf(data).is<{ id: number; at: Date }>()
  typeOf(attempt).is<number>()
  typeOf(signal).is<AbortSignal>()
})
define('undeclared', (data) => typeOf(data).is<unknown>())
// @ts-expect-error the handler takes other data
define('types:remind', (data: string) => data)
// @ts-expect-error no such option
define('types:sweep', () => {}, { retries: 3 })

typeOf(add('types:remind', { id: 1, at: new Date() }, { delay: 60, key: 1, priority: 2 })).is<Promise<void>>()
add('types:sweep')
add('types:sweep', undefined, { at: new Date() })
add('undeclared')
add('undeclared', [1, 'two'])
// @ts-expect-error it needs its data
add('types:remind')
// @ts-expect-error the id is a number
add('types:remind', { id: '1', at: new Date() })
// @ts-expect-error it takes no data
add('types:sweep', { delay: 60 })
// @ts-expect-error a time is a Date
add('types:sweep', undefined, { at: 60 })

schedule('types:sweep', '30 2 * * *', { timeZone: 'Europe/Berlin' })
schedule('undeclared', '30 2 * * *')
// @ts-expect-error a schedule gives no data, and this job needs some
schedule('types:remind', '30 2 * * *')

typeOf(await list({ state: 'failed' })).is<Job[]>()
// @ts-expect-error a job that has succeeded is gone
list({ state: 'done' })

app.on('job:failed', (error, job) => {
  typeOf(error).is<Error>()
  typeOf(job).is<Job>()
})
