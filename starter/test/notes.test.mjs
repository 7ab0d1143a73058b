import assert from 'node:assert/strict'
import { once } from 'node:events'
import { mkdtemp, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { test } from 'node:test'
import express from 'express'
import { loadConfig, webdyne } from 'express-webdyne'

/** Serves the site until the test ends, with a database and sessions of its own. Gives its address. */
async function startSite(t) {
  const dataDir = await mkdtemp(join(tmpdir(), 'site-'))
  const pages = webdyne({ ...(await loadConfig()), dataDir })
  const server = express().use(pages).listen(0, '127.0.0.1')
  t.after(async () => {
    server.close()
    await pages.close()
    await rm(dataDir, { recursive: true })
  })
  await once(server, 'listening')
  return `http://127.0.0.1:${server.address().port}`
}

/** Gives a function that gets a page, or posts a form to it, as this new user. */
async function signUp(site, name) {
  let cookie = ''
  async function visit(path, form) {
    const post = form && { method: 'POST', body: new URLSearchParams(form) }
    const response = await fetch(site + path, { ...post, headers: { cookie }, redirect: 'manual' })
    cookie = response.headers.get('set-cookie')?.split(';')[0] ?? cookie
    return { status: response.status, text: await response.text() }
  }
  await visit('/signup', { name, password: 'a long password', again: 'a long password' })
  return visit
}

test('a note is checked, saved, and shown only to its owner', async (t) => {
  const site = await startSite(t)
  const ada = await signUp(site, 'ada')
  const bob = await signUp(site, 'bob')

  assert.match((await ada('/notes/', { text: ' ' })).text, /Write something/)
  await ada('/notes/', { text: 'Buy milk' })

  assert.match((await ada('/notes/')).text, /Buy milk/)
  assert.match((await bob('/notes/')).text, /no notes yet/)
  assert.equal((await bob('/notes/1')).status, 404)
})
