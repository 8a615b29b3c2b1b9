import { pathToFileURL } from 'node:url'
import { internalsOf } from '../../app.ts'
import { unknownName } from '../../core/errors.ts'
import { type Command, UsageError } from '../command.ts'
import { filesIn } from '../files.ts'
import { isDevelopment, withSite } from '../site.ts'

export const dbSeed: Command = {
  usage: '[feature...]',
  summary: 'Add sample data, in development only',
  details: 'It calls seed(app) in each app/<feature>/seed.ts, or in those that you name.',
  run: ({ args }) =>
    withSite(async (app) => {
      if (!isDevelopment(app)) {
        throw new Error(
          'Seeds are for development, and this data may be real. If it is not, run "npm run dev" once and try again.',
        )
      }
      const features = filesIn('.', 'app').flatMap((file) => /^app\/([^/]+)\/seed\.ts$/.exec(file)?.[1] ?? [])
      const unknown = args.find((name) => !features.includes(name))
      if (unknown)
        throw new UsageError(unknownName('seed', unknown, features, 'A seed is app/<feature>/seed.ts.').message)
      if (features.length === 0) return console.log('There are no seeds. Export seed(app) from app/<feature>/seed.ts.')

      await internalsOf(app).runner.ready()
      for (const file of (args.length > 0 ? args : features).map((name) => `app/${name}/seed.ts`)) {
        const { seed } = await import(pathToFileURL(file).href)
        if (typeof seed !== 'function') throw new Error(`${file} must export a function seed(app).`)
        await app('db')
          .src()
          .transaction(async () => seed(app))
        console.log(`Ran ${file}`)
      }
    }),
}
