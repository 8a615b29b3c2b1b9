// Follows the tutorial under `npm run dev`: writes its files, makes its edits, runs its commands and looks at the site.

import assert from 'node:assert/strict'
import { test } from 'node:test'
import { expect, request } from '@playwright/test'
import { TABLE_TYPES } from '../../framework/cli/check/table-types.ts'
import { escapeHtml } from '../../framework/views/escape.ts'
import { freePort, linkedCopy } from '../kit/support.ts'
import { readPage } from './pages.ts'
import { apply, checkSource } from './site.ts'

const page = readPage('docs/tutorial.md')
const [start, ...listings] = page.blocks
const address = new URL(page.links.find(({ href }) => href.startsWith('http://127.0.0.1:3000/'))?.href ?? '')

test('the tutorial works as written', async (t) => {
  const site = await linkedCopy('tutorial')
  const env = { PORT: await freePort() }
  assert.equal(start.text, 'npm run dev\n')
  let server = await site.serve(start.text, env)
  t.after(() => server.stop())

  const guest = await request.newContext({ baseURL: server.url })
  t.after(() => guest.dispose())
  const open = async () => (await guest.get(address.pathname)).text()
  const sign = async (name, message) => (await guest.post(address.pathname, { form: { name, message } })).text()

  /** What the reader does at the end of each step. It gives the HTML seen, which must have all that is in bold. */
  const looks = {
    '1. A route': open,
    '2. A view': async (printed) => printed + (await open()),
    '3. A service': async () => (await sign('', '')) + having(await sign('Ada', 'In memory.'), 'In memory.'),
    '4. A helper': async () => having(await sign('Grace', 'Remember me.'), 'value="Grace"'),
    async '5. A table'(printed) {
      assert.match(printed, /Applied \d+_entries/)
      await sign('Edsger', 'In a table.')
      await server.stop()
      server = await site.serve(start.text, env)
      return having(await open(), 'In a table.')
    },
    '6. A browser test': async (printed) => having(printed, '1 passed') && having(await open(), 'In a table.'),
  }
  assert.deepEqual([...new Set(listings.map(({ section }) => section))], Object.keys(looks))

  for (const [step, look] of Object.entries(looks)) {
    const blocks = listings.filter(({ section }) => section === step)
    const promised = page.bold.filter(({ section }) => section === step).map(({ text }) => escapeHtml(text))
    let printed = ''
    for (const block of blocks) {
      if (block.language === 'sh') printed += await site.run(`set -e\n${block.text}`)
      else if (block.file === TABLE_TYPES) having(site.read(TABLE_TYPES), addedBy(block.text))
      else apply(site, page, block)
    }
    // The number of a new migration follows the sample's.
    for (const { file } of blocks) if (/^migrations\/\d/.test(file ?? '')) having(printed, `Wrote ${file}`)
    assert.equal(await site.zest('check'), 'Found no mistakes.\n')
    await checkSource(site, blocks)
    // The server may still be restarting.
    await expect(async () => having(await look(printed), ...promised), step).toPass({ timeout: 120_000 })
    t.diagnostic(step)
  }
})

function addedBy(diff: string): string {
  return (diff.match(/(?<=^\+).*/gm) ?? assert.fail('This edit adds nothing.')).join('\n')
}

function having(text: string, ...parts: string[]): string {
  for (const part of parts) assert.ok(text.includes(part), `"${part}" is not in:\n${text}`)
  return text
}
