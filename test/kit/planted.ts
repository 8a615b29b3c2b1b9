// A small site with mistakes among sound code. A line with one ends in a comment: "!!", then part of its report.

export const PLANTED: Record<string, string> = {
  'public/site.css': '',

  'migrations/0001_notes.ts': `import { sql } from 'kysely'
import type { Migration } from '#framework'
export const up: Migration = async (db, { types, now }) => {
  await db.schema.createTable('notes')
    .addColumn('id', types.id)
    .addColumn('title', types.string(), (column) => column.notNull())
    .addColumn('body', types.text)
    .addColumn('done', types.boolean, (column) => column.notNull().defaultTo(false))
    .addColumn('made at', types.timestamp, (column) => column.notNull().defaultTo(now))
    .addColumn('more', types.json)
    .addColumn('size', types.integer, (column) => column.generatedAlwaysAs(sql\`length(title)\`))
    .execute()
  for (const name of ['sound', 'wrong']) {
    await sql\`create table \${sql.table(name)} (
      id integer primary key, state text not null, count bigint not null, at timestamp, bytes blob not null, more json
    )\`.execute(db)
  }
}`,

  'app/tables.ts': `import type { ColumnType, Generated } from 'kysely'
import type { Tables } from '../migrations/tables.d.ts'
export type Note = import('kysely').Selectable<Tables['notes']>
declare module '#framework' {
  interface Sources {
    default: Pick<Tables, 'notes'> & {
      sound: {
        id: Generated<number>
        state: 'open' | 'shut'
        count: number & { unit: 'items' }
        at: ColumnType<Date, Date | undefined> | null
        bytes: Uint8Array
        more: { tags: string[] } | null
      }
      wrong: { // !! lacks more: unknown
        id: string // !! wrong.id as: Generated<number>
        state: string | null // !! wrong.state as: string
        count: Generated<number> // !! wrong.count as: number
        at: Date // !! wrong.at as: Date | null
        bytes: Buffer
        stat: string // !! Did you mean "state"
      }
      nots: { id: number } // !! Did you mean "notes"
    }
  }
}`,

  'app/site.ts': `import { type App, createApp, type Settings } from '#framework'
declare module '#framework' {
  interface SharedData { siteName: string; user?: { name: string }; theme?: string } // !! No call of share() gives theme
  interface ViewHelpers { shout(text: string): string }
}
export function createSite(settings: Settings): App {
  const app = createApp(settings)
  app.configure(() => { throw new Error('The check must configure nothing.') })
  app.path('extra', 'app/extra')
  app.viewHelper('shout', (text) => text.toUpperCase())
  app.bind('/*', () => {})
  app.get(['/', '/pages/about', '/files/*', '/tags(/:tag)'], () => '')
  app.get('/notes/:id', () => '', { name: 'note', where: { id: /\\d+/ } })
  app.get(/^\\/archive\\/(\\d{4})$/, () => '')
  app.mount('/other', () => new Response())
  return app
}`,

  'app/links.ts': `import type { App } from '#framework'
export const links = (app: App, path: string, values: Record<string, string>, either: '/' | '/gone') => [
  app.routeUrl('/'), app.routeUrl('/notes/7?a=1#b'), app.routeUrl('/notes/:key', { key: 7 }), app.routeUrl('/tags'),
  app.routeUrl('note', { id: 7 }), app.routeUrl('note', values), app.routeUrl('/pages/:name', { name: 'about' }),
  app.routeUrl('/files/a/b'), app.routeUrl('/archive/2030'), app.routeUrl('/archive/:year', { year: 2030 }),
  app.routeUrl('/other/page'), app.routeUrl('/site.css'), app.routeUrl(path), app.asset('site.css'),
  app.routeUrl('/pages/abuot'), // !! No route has the path "/pages/abuot". Did you mean "/pages/about"
  app.routeUrl('/note/:id', { id: 7 }), // !! Did you mean "/notes/:id"
  app.routeUrl('/notes/new'), // !! No route has the path
  app.routeUrl(either), // !! "/gone"
  app.routeUrl('/notes/:id', {}), // !! 'id' is missing
  app.routeUrl('noet', { id: 7 }), // !! Did you mean "note"
  app.routeUrl('note', { di: 7 }), // !! needs a value for ":id"
  app.asset('sight.css'), // !! No asset is named
  app.routeUrl('/served/by/the/proxy'), // zest-ignore
  app.routeUrl('/not/excused'), // !! No route has the path
  // zest-ignore: the proxy again
  app.routeUrl('/served/by/the/proxy'),
]`,

  'app/pages.ts': `import type { App, Context, ViewData } from '#framework'
import type { Note } from './tables.ts'
declare function send<Name extends string>(mail: { view: Name; data: ViewData<Name> }): void
export function pages(app: App, c: Context, note: Note, name: string, own: { render(text: string): string }) {
  c.render('note', { note, section: 'Notes' })
  c.render('note', { note, user: undefined }, { layout: false })
  c.render('note with frame', { note, width: 1 })
  c.render('note with loose', { note, anything: 1 })
  c.render('note', { note, width: 1 }, { layout: 'frame' })
  c.render('framed')
  c.render('loose', { anything: 1 })
  c.render(name, { anything: 1 })
  own.render('no view')
  send({ view: 'extra:letter', data: { to: 'Ann' } })
  c.share('user', { name: 'Ann' }).share('siteName', 'Planted').share('undeclared', 1)
  c.render('note') // !! Expected 2-3 arguments
  c.render('note', { section: 'Notes' }) // !! 'note' is missing
  c.render('note', { note }) // !! 'section' is missing
  c.render('note', { note: 7, section: 'Notes' }) // !! 'number' is not assignable
  c.render('note', { note, section: 'Notes', surplus: 1 }) // !! 'surplus' does not exist
  c.render('note with frame', { note }) // !! 'width' is missing
  app.render('note', { note }, { layout: 'frame' }) // !! 'width' is missing
  c.render('noet') // !! No view is named "noet". Did you mean "note"
  c.render('loose with farme') // !! Did you mean "frame"
  c.render('loose', {}, { layout: 'farme' }) // !! Did you mean "frame"
  send({ view: 'extra:letter', data: { to: 7 } }) // !! 'number' is not assignable
  c.share('user', 'Ann') // !! 'string' is not assignable
}`,

  'app/promises.ts': `import type { App } from '#framework'
export async function promises(app: App) {
  const db = app('db').src()
  await db.insert('notes', { title: 'Awaited' })
  void db.insert('notes', { title: 'Left on purpose' })
  db.insert('notes', { title: 'Dropped' }) // !! no-floating-promises
  app.get('/', () => { app('cache').write('key', 1) }) // !! no-floating-promises
  if (!db.findOne({ table: 'notes' })) return // !! no-misused-promises
  return \`\${db.count({ table: 'notes' })} notes\` // !! no-base-to-string
}`,

  'app/extra/letter.eta': `<% /** @typedef {{ to: string }} Data */ -%>
<%= it.ot %> <% /* !! 'ot' does not exist */ %>`,

  'views/layout.eta': `<% /** @typedef {{ section: string }} Data */ -%>
<%~ block('title', it.siteName) %> <%= it.section %> <%~ it.contentForLayout %> <%= it.user?.name %>
<%= it.user.name %> <% /* !! possibly 'undefined' */ %>`,

  'views/frame.eta': '<% /** @typedef {{ width: number }} Data */ %><%= it.width %><%~ it.contentForLayout %>',

  'views/framed.eta': `<% /** @typedef {object} Data */ -%>
<% layout('frame', { width: 1 }) %>
<% layout('frame', {}) /* !! 'width' is missing */ %>
<% layout('farme') /* !! Did you mean "frame" */ %>`,

  // As an editor on Windows saves it.
  'views/note.eta': `\ufeff<% /** @import { Note } from '../app/tables.ts' */ -%>
<% /**
  * @typedef {object} Data
  * @property {Note} note
  * @property {Promise<string>} [later]
  * @property {Nope} [nope] !! Cannot find name 'Nope'
  */ -%>
<h1>Łódź 日本 <%= it.note.title %> <%= it.note.body %> <%= it.note['made at'] %> <%= new URL('http://a') %></h1>
<% block('title', shout(it.note.title)) %><%= capture(() => { %><%= it.note.id %><% }) %><%~ json(it.note) %>
<%~ include('parts/title') %><%~ include('parts/label', { text: 'a' }) %><%~ include('loose', { any: 1 }) %>
<%= it.note.titel %> <% /* !! Did you mean 'title' */ %>
<%

  const { note } = it
  const size = note.title.size /* !! 'size' does not exist */
%>
<%= titel %> <% /* !! Cannot find name 'titel' */ %>
<%= shout(7) %> <% /* !! 'number' is not assignable */ %>
<%= it.note %> <% /* !! prints an object */ %>
<%~ it.later %> <% /* !! prints a promise */ %>
<%= note.title.trim %> <% /* !! prints a function */ %>
<%~ [1].map(String) %> <% /* !! prints a list */ %>
<% output({ a: 1 }) /* !! prints an object */ %>
<%~ include('parts/label') %> <% /* !! Expected 2 arguments */ %>
<%~ include('parts/label', { text: 7 }) %> <% /* !! 'number' is not assignable */ %>
<%~ include('parts/label', { text: 'a', hnit: 'b' }) %> <% /* !! 'hnit' does not exist */ %>
<%~ include('parts/clash', {}) %> <% /* !! 'note' is missing */ %>
<%~ include('parts/lable') %> <% /* !! Did you mean "parts/label" */ %>
<% block('titel', 'Lost') /* !! Did you mean "title" */ %>
<%= asset('sight.css') %> <% /* !! No asset is named */ %>
<%= routeUrl('/note/:id', note) %> <% /* !! Did you mean "/notes/:id" */ %>
<%= routeUrl('/tags/:tag', note) %> <% /* !! 'tag' is missing */ %>`.replaceAll('\n', '\r\n'),

  'views/parts/title.eta': '<% /** @typedef {{ note: { title: string } }} Data */ %><%= it.note.title %>',
  'views/parts/label.eta':
    '<% /** @typedef {{ text: string, hint?: unknown }} Data */ %><%= it.text %><%= it.hint ?? 1 %>',
  'views/parts/clash.eta': '<% /** @typedef {{ note?: string }} Data */ %><%= it.note %>',

  'views/loose.eta': `<%= it.whatever.it.likes %> <%= {} %> <%= routeUrl('/notes/:id', it.note) %>
<%= routeUrl('/notes/:id') %> <% /* !! needs a value for ":id" */ %>
<%~ include('gone') %> <% /* !! No view is named "gone" */ %>`,
}
