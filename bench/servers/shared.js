// What every server in the benchmark has in common. Each serves the one workload that WORKLOAD names.

export const { WORKLOAD, FIXTURE, DATABASE } = process.env
export const PORT = Number(process.env.PORT)
export const ROUTES = Array.from({ length: Number(process.env.ROUTES ?? 0) }, (_, n) => `/things${n}/:id/parts/:part`)
export const SECRET = 'a secret for the benchmark, and for nothing else'
export const FIELDS = ['id', 'title', 'summary', 'author']
export const TITLE = 'Latest posts'
export const ZEST_HEADERS = {
  'x-content-type-options': 'nosniff',
  'x-frame-options': 'SAMEORIGIN',
  'referrer-policy': 'same-origin',
}

/** Kysely and Eta as their own manuals set them up. */
export async function stockParts() {
  const [{ Kysely, SqliteDialect }, { default: Database }, { Eta }] = await Promise.all([
    import('kysely'),
    import('better-sqlite3'),
    import('eta'),
  ])
  const db = new Kysely({ dialect: new SqliteDialect({ database: new Database(DATABASE) }) })
  return {
    eta: new Eta({ views: `${FIXTURE}/views`, cache: true, autoTrim: false }),
    latestPosts: () => db.selectFrom('posts').select(FIELDS).orderBy('id', 'desc').limit(20).execute(),
  }
}

/** The page for the peers that have no sealed session of their own. */
export async function ironPage() {
  const [{ eta, latestPosts }, { getIronSession }] = await Promise.all([stockParts(), import('iron-session')])
  const options = { cookieName: 'session', password: SECRET }
  return {
    async signIn(request, response, user) {
      await Object.assign(await getIronSession(request, response, options), { user }).save()
    },
    async render(request, response) {
      const { user } = await getIronSession(request, response, options)
      return eta.render('posts', { title: TITLE, user, posts: await latestPosts() })
    },
  }
}
