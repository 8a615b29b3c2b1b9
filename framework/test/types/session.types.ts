import type { Context } from '#framework'

declare module '#framework' {
  interface SessionData {
    typedMember: { id: number; tags: string[] }
  }
  interface FlashData {
    typedNotice: string
  }
}

declare const session: Context['session']

session.read('typedMember/id') satisfies number | undefined
session.read('typedMember/id', 0) satisfies number
session.read('typedMember/tags', []) satisfies string[]
session.flash('typedNotice') satisfies string | undefined
session.write('typedMember', { id: 1, tags: [] })
session.flash('typedNotice', 'Saved.')
session.write('undeclared', { any: 'thing' })
session.flash('undeclared', 1)

// @ts-expect-error a visitor may have no session
session.read('typedMember/id') satisfies number
// @ts-expect-error an undeclared key is unknown
session.read('undeclared', 0) satisfies number
// @ts-expect-error the id is a number
session.write('typedMember/id', '1')
// @ts-expect-error the notice is a text
session.flash('typedNotice', 1)
// @ts-expect-error saving is the kit's job
session.save(true)
