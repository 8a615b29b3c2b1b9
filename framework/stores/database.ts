import { hash } from 'node:crypto'
import { type QueryResult, type RawBuilder, sql } from 'kysely'
import { type Hits, hits, milliseconds, type Store } from './store.ts'
import type { StoreTable } from './table.ts'

type Counter = { hits: number; expires: number }

/** A store in the table `zest_store`. Like any query, a call inside a transaction is part of it. */
export class DatabaseStore implements Store {
  readonly #table: StoreTable
  readonly #namespace: string

  constructor(table: StoreTable, namespace: string) {
    this.#table = table
    this.#namespace = /^[a-z-]{1,63}$/.test(namespace) ? namespace : digest(namespace)
  }

  /** In plain SQL, since most requests come here, and the builder would cost more than the read. */
  async get(key: string): Promise<string | undefined> {
    const rows = await (await this.#table.ready()).query<{ value: string | null }>(
      'select value from zest_store where namespace = ? and id = ? and expires > ?',
      [this.#namespace, digest(key), Date.now()],
    )
    return rows[0]?.value ?? undefined
  }

  async set(key: string, value: string, ttl: number): Promise<void> {
    const { engine } = await this.#table.ready()
    const changes =
      engine === 'mysql'
        ? sql`on duplicate key update expires = values(expires), value = values(value)`
        : sql`on conflict (namespace, id) do update set expires = excluded.expires, value = excluded.value`
    await this.#run(sql`${this.#insert(key, Date.now() + milliseconds(ttl), 0, value)} ${changes}`)
    this.#table.sweepSoon()
  }

  replace(key: string, value: string, ttl: number): Promise<boolean> {
    const expires = Date.now() + milliseconds(ttl)
    return this.#change(sql`update zest_store set value = ${value}, expires = ${expires} ${this.#live(key)}`)
  }

  delete(key: string): Promise<boolean> {
    return this.#change(sql`delete from zest_store ${this.#live(key)}`)
  }

  async clear(): Promise<void> {
    await this.#run(sql`delete from zest_store where namespace = ${this.#namespace}`)
  }

  async increment(key: string, ttl: number): Promise<Hits> {
    const source = await this.#table.ready()
    const now = Date.now()
    const expires = now + milliseconds(ttl)
    const insert = this.#insert(key, expires, 1, null)
    // MySQL assigns from left to right, so `expires` has to come last.
    const changes = sql`hits = case when zest_store.expires > ${now} then zest_store.hits + 1 else 1 end,
      expires = case when zest_store.expires > ${now} then zest_store.expires else ${expires} end`
    const { rows } = await (source.engine === 'mysql'
      ? source.transaction(async () => {
          await this.#run(sql`${insert} on duplicate key update ${changes}`)
          return this.#run<Counter>(sql`select hits, expires from zest_store ${this.#row(key)}`)
        })
      : this.#run<Counter>(sql`${insert} on conflict (namespace, id) do update set ${changes} returning hits, expires`))
    this.#table.sweepSoon()
    const counter = rows[0] as Counter
    return hits(counter.hits, counter.expires - Date.now())
  }

  #insert(key: string, expires: number, count: number, value: string | null): RawBuilder<unknown> {
    return sql`insert into zest_store (namespace, id, expires, hits, value)
      values (${this.#namespace}, ${digest(key)}, ${expires}, ${count}, ${value})`
  }

  #row(key: string): RawBuilder<unknown> {
    return sql`where namespace = ${this.#namespace} and id = ${digest(key)}`
  }

  #live(key: string): RawBuilder<unknown> {
    return sql`${this.#row(key)} and expires > ${Date.now()}`
  }

  async #change(statement: RawBuilder<unknown>): Promise<boolean> {
    return Boolean((await this.#run(statement)).numAffectedRows)
  }

  async #run<Row>(statement: RawBuilder<Row>): Promise<QueryResult<Row>> {
    return statement.execute((await this.#table.ready()).kysely)
  }
}

/** A hash is exact under any collation and at any length. */
function digest(text: string): string {
  return hash('sha256', Buffer.from(text, 'utf16le'))
}
