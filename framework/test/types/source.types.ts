import type { Expression, Generated } from 'kysely'
import { backup } from '../../cli/database/backup.ts'
import { copy } from '../../cli/database/copy.ts'
import type { Db } from '../../database/db.ts'

declare module '#framework' {
  interface Sources {
    typedSource: {
      posts: { id: Generated<number>; title: string; draft: Generated<boolean>; at: Date | null }
      tags: { slug: string }
    }
  }
}

type Equal<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false
declare function is<Expected>(): <Actual>(
  value: Actual,
  ...same: Equal<Actual, Expected> extends true ? [] : [never]
) => void
declare const db: Db
declare const params: { id: string }

const src = db.src('typedSource')
type Post = { id: number; title: string; draft: boolean; at: Date | null }

is<Post[]>()(await src.find({ table: 'posts', order: ['at desc', 'id'], limit: 20 }))
is<{ id: number }[]>()(await src.find({ table: 'posts', fields: 'id', order: 'title' }))
is<{ id: number; title: string }[]>()(await src.find({ table: 'posts', fields: ['id', 'title'], where: { at: null } }))
is<Post | undefined>()(await src.findOne({ table: 'posts', where: { id: params.id } }))
is<{ title: string } | undefined>()(await src.findOne({ table: 'posts', fields: 'title', where: { id: [1, '2'] } }))
is<number>()(await src.count({ table: 'posts', where: (eb) => eb('at', '>', new Date()) }))
is<number>()(await src.insert('posts', { title: 'a' }))
is<number>()(await src.insert('tags', [{ slug: 'a' }]))
is<number>()(await src.update('posts', { id: (eb) => eb('id', '+', 1) }, { id: params.id }))
is<{ title: string }[]>()(await src.kysely.selectFrom('posts').select('title').execute())
is<string>()(await src.transaction(async () => 'done'))
is<number>()(await src.transaction(() => 1, { isolationLevel: 'serializable' }))
is<boolean[]>()((await src.status()).map(({ isEdited }) => isEdited))

const titles = src.prepare((db, ids: Expression<number>[], { after }: { after?: Expression<Date> }) => {
  const all = db.selectFrom('posts').select('title').where('id', 'in', ids)
  return after ? all.where('at', '>', after) : all
})
is<{ title: string }[]>()(await titles([1], { after: new Date() }))
// @ts-expect-error the wrong type of value
await titles(['1'], {})
// @ts-expect-error a parameter is a placeholder, and never the value itself
await src.prepare((db, id: number) => db.selectFrom('posts').select('title').where('id', '=', id))(1)
// @ts-expect-error an object is a group of values, and never one
await src.prepare((db, _: Expression<{ a: 1 }>) => db.selectFrom('posts').select('id'))({ a: 1 })
// @ts-expect-error only a read
src.prepare((db) => db.deleteFrom('posts'))

// @ts-expect-error no such level
await src.transaction(() => 1, { isolationLevel: 'snapshot' })
// @ts-expect-error no such table
await src.find({ table: 'psots' })
// @ts-expect-error no such field
await src.find({ table: 'posts', fields: ['slug'] })
// @ts-expect-error no such field
await src.find({ table: 'posts', order: 'slug desc' })
// @ts-expect-error no such field
await src.delete('posts', { slug: 'a' })
// @ts-expect-error an object is never an operator
await src.find({ table: 'posts', where: { id: { gt: 1 } } })
// @ts-expect-error the title is required
await src.insert('posts', { draft: true })
// @ts-expect-error not a boolean
await src.update('posts', { draft: 'yes' }, { id: 1 })
// @ts-expect-error a where is required
await src.delete('posts')

const loose = db.src('undeclaredSource')
is<{ id: unknown }[]>()(await loose.find({ table: 'test', fields: 'id', where: { a: 1 }, order: 'b desc' }))
is<unknown>()((await loose.findOne({ table: 'test' }))?.anything)
is<unknown>()(await loose.insert('test', { a: 1 }))
is<Record<string, unknown>[]>()(await loose.query('select 1'))

// The commands take any source, whatever its tables.
await backup(src, 'site.db')
await copy(src, loose)
