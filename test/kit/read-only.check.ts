// The sample site as a container runs it: built, then started from a checkout that is mounted read-only.

import assert from 'node:assert/strict'
import { spawnSync } from 'node:child_process'
import { test } from 'node:test'
import { BIN, Folder, REPO, scratch } from './support.ts'

const skip = spawnSync('unshare', ['-rm', 'true']).status !== 0 && 'needs a mount namespace, from unshare'
const START = `unshare -rm sh -c 'mount --rbind -o ro . . && cd "$PWD" && exec node ${BIN} start'`
const site = new Folder(REPO)
const ENV = { ENV_FILE: `${scratch}/no.env` }

async function signUp(url, username) {
  const body = new URLSearchParams({ username, email: `${username}@example.org`, password: 'a long enough password' })
  return (await fetch(`${url}/sign-up`, { method: 'POST', body, redirect: 'manual' })).status
}

test('a read-only checkout', { skip }, async (t) => {
  await site.zest('build', { env: ENV })

  await t.test('serves with its data on a volume, and says who can reach it', async (t) => {
    const server = await site.serve(START, { ...ENV, DATA_DIR: `${scratch}/volume` })
    t.after(server.stop)
    assert.match(server.output, /^Listening on \S+\nOnly this machine can reach it.*HOST=0\.0\.0\.0/m)
    assert.equal(await signUp(server.url, 'ada'), 303)
  })

  const elsewhere = { ...ENV, DATA_DIR: 'not-writable', DATABASE_URL: `sqlite:${scratch}/site.db` }

  await t.test('needs no data folder, given a database and a secret', async (t) => {
    const server = await site.serve(START, { ...elsewhere, APP_SECRET: 's'.repeat(32) })
    t.after(server.stop)
    assert.equal(await signUp(server.url, 'bob'), 303)
    await server.says(/A mail was kept.*\n/)
    assert.doesNotMatch(server.output.replace(/.*A mail was kept.*/, ''), /"warn"|"error"/)
  })

  await t.test('says at boot that it has nowhere to keep a secret', async (t) => {
    const server = await site.serve(START, elsewhere)
    t.after(server.stop)
    await server.says(/cannot be saved in .*not-writable \(\w+\)\. Set APP_SECRET/)
  })
})
