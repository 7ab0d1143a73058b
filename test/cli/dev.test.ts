import { once } from 'node:events'
import { renameSync, rmSync } from 'node:fs'
import { request } from 'node:http'
import { setTimeout } from 'node:timers/promises'
import { expect, onTestFinished, test } from 'vitest'
import { WebSocket } from 'ws'
import { allowingReload } from '../../src/cli/reload/csp.ts'
import { useBrowser } from '../support/browser.ts'
import { folderWith } from '../support/folder.ts'
import { eventually, startServer } from './run.ts'

const openTab = useBrowser()

async function developing(files) {
  const folder = folderWith(files)
  return Object.assign(await startServer(folder.root, ['dev']), folder)
}

const shown = (tab) => eventually(() => tab.innerText('body').catch(() => ''))

/** The versions that a browser would be told of. */
async function versionsOf(server) {
  const socket = new WebSocket(`ws://127.0.0.1:${server.port}/_webdyne/reload`).on('error', () => {})
  onTestFinished(() => socket.terminate())
  await once(socket, 'message')
  const versions = []
  socket.on('message', (data) => versions.push(String(data)))
  return versions
}

test('the browser follows saves of pages, includes, modules, components and assets, wherever they are', async (context) => {
  const server = await developing({
    'pages/index.psp': `<start_html style="a.css">page <include file="sub/b.inc"> <include file="../shared/c.txt"> <? d + e ?> <kit:f/>
__PERL__
import { d } from '../lib/d.ts'
import { e } from '../src/e.ts'`,
    'pages/sub/b.inc': 'b0',
    'shared/c.txt': 'c0',
    'lib/d.ts': "export const d = 'd0'",
    'src/e.ts': "export const e = 'e0'",
    'pages/a.css': '',
    'webdyne.config.ts': "export default { components: { kit: '../kit' } }",
    'kit/f.psp': 'f0',
    'kit/f.css': '',
  })
  const tab = await openTab(context)
  await tab.goto(server.url)
  for (const [file, text, expected] of [
    ['pages/sub/b.inc', 'b1', 'b1'],
    ['lib/d.ts', "export const d = 'd1'", 'd1'],
    ['src/e.ts', "export const e = 'e1'", 'e1'],
    ['shared/c.txt', 'c1', 'c1'],
    ['kit/f.psp', '<i>f1</i>', 'f1'],
    ['kit/f.css', 'i { text-transform: uppercase }', 'F1'],
    ['pages/a.css', 'body { text-transform: uppercase }', 'PAGE'],
    ['pages/index.psp', 'no document', 'no document'],
  ]) {
    // What is written while a page runs is taken for the page's own doing.
    await tab.waitForLoadState()
    await setTimeout(100)
    server.write(file, text)
    await shown(tab).toContain(expected)
  }
})

test('saves by rename are seen, again and again, also in a folder made later', async () => {
  const server = await developing({ 'pages/a.psp': '' })
  const versions = await versionsOf(server)
  const byRename = (file) => {
    server.write(`${file}.tmp`, String(versions.length))
    renameSync(server.path(`${file}.tmp`), server.path(file))
  }
  const byBackup = (file) => {
    renameSync(server.path(file), server.path(`${file}~`))
    server.write(file, String(versions.length))
    rmSync(server.path(`${file}~`))
  }
  for (const file of ['pages/a.psp', 'pages/new/deep/b.psp', 'lib/c.ts']) {
    for (const save of [byRename, byRename, byBackup, (name) => server.write(name, 'in place')]) {
      const before = versions.length
      save(file)
      await eventually(() => versions.length).toBeGreaterThan(before)
      await setTimeout(100)
    }
  }
})

test('a missing page, its error and its mending all show by themselves', async (context) => {
  const server = await developing({ 'pages/index.psp': '' })
  const tab = await openTab(context)
  expect((await tab.goto(`${server.url}/a`)).status()).toBe(404)
  server.write('pages/a.psp', '\n${nmae}')
  await shown(tab).toContain('pages/a.psp:2:1')
  server.write('pages/a.psp', 'mended')
  await shown(tab).toBe('mended')
})

test('a config takes effect when it is made, broken, mended, or one of its imports is edited', async (context) => {
  const server = await developing({
    'pages/index.psp': 'page',
    'other/index.psp': 'other',
    'word.ts': "export default 'one'",
  })
  const config = (rest) =>
    `import { filter } from 'express-webdyne'\nimport word from './word.ts'\nexport default { chain: [filter((html) => html + word)], ${rest} }`
  const tab = await openTab(context)
  await tab.goto(server.url)
  for (const [file, text, expected] of [
    ['webdyne.config.ts', config(''), 'pageone'],
    ['word.ts', "export default 'two'", 'pagetwo'],
    ['webdyne.config.ts', config('rot: 1'), 'Did you mean root?'],
    ['webdyne.config.ts', config("root: 'other'"), 'othertwo'],
    ['other/index.psp', 'edited', 'editedtwo'],
  ]) {
    server.write(file, text)
    await shown(tab).toContain(expected)
  }
})

test('more tabs than a browser has connections all load and reload, under a strict policy', async (context) => {
  const server = await developing({
    'pages/index.psp': 'first',
    'webdyne.config.ts': `export default { headers: { 'Content-Security-Policy': "default-src 'none'" } }`,
  })
  const tabs = [await openTab(context)]
  while (tabs.length < 8) tabs.push(await tabs[0].context().newPage())
  for (const tab of tabs) await tab.goto(server.url)
  server.write('pages/index.psp', 'second')
  for (const tab of tabs) await shown(tab).toBe('second')
})

test('the answer to a form reloads without sending the form again', async (context) => {
  const page = (word) => `^{method} ${word}<form method="post"><input type="image" alt="go"></form>`
  const server = await developing({ 'pages/index.psp': page('one') })
  const tab = await openTab(context)
  await tab.goto(server.url)
  await tab.click('input')
  await shown(tab).toContain('POST one')
  server.write('pages/index.psp', page('two'))
  await shown(tab).toContain('GET two')
})

test('only whole HTML documents gain the script', async () => {
  const server = await developing({
    'pages/a.psp': '<start_html static>é<htmx>part</htmx>',
    'pages/own.psp': "<? void self.res.send('<p>own') ?>",
    'pages/b.html': '<p>é',
    'pages/c.json.psp': '{}',
  })
  for (const path of ['/a', '/a', '/own', '/b.html'])
    expect(await server.text(path)).toMatch(/.<script src=.*<\/script>$/)
  expect(await server.text('/a', { headers: { 'hx-request': 'true' } })).toBe('part')
  expect(await server.text('/b.html', { headers: { 'sec-fetch-dest': 'empty' } })).toBe('<p>é')
  expect(await server.text('/c.json')).toBe('{}')
})

test('a request that offers another protocol is still answered', async () => {
  const server = await developing({ 'pages/a.txt.psp': '+{a}' })
  const headers = { connection: 'Upgrade', upgrade: 'h2c', 'content-type': 'application/x-www-form-urlencoded' }
  const [response] = await once(request(`${server.url}/a.txt`, { method: 'POST', headers }).end('a=1'), 'response')
  expect(String(await response.toArray())).toBe('1')
})

test("the site's own writes cause no reload", async () => {
  const server = await developing({
    'webdyne.config.ts': "export default { dataDir: 'pages/data', cacheDir: 'lib/cache' }",
    'pages/index.psp': "<? fs.appendFileSync('pages/visits.txt', 'x') ?>\n__PERL__\nimport fs from 'node:fs'",
    'lib/a.ts': '',
  })
  const versions = await versionsOf(server)
  await server.text('/')
  await setTimeout(100)
  for (const file of ['pages/data/a.js', 'lib/cache/a.js', 'pages/.index.psp.swp', 'pages/index.psp~', 'lib/site.db'])
    server.write(file, 'x')
  await setTimeout(500)
  expect(versions).toEqual([])
  server.write('pages/visits.txt', '')
  await eventually(() => versions).toHaveLength(1)
})

test.for([
  ["default-src 'none'", "default-src 'none'; script-src 'nonce-N'; connect-src 'self'"],
  ["script-src 'unsafe-inline'; img-src *", "script-src 'unsafe-inline' 'self'; img-src *"],
  ["script-src 'strict-dynamic' 'unsafe-inline'", "script-src 'strict-dynamic' 'unsafe-inline' 'nonce-N'"],
  [
    'script-src-elem a.example, connect-src b.example',
    "script-src-elem a.example 'nonce-N', connect-src b.example 'self'",
  ],
])('the policy %s is widened no more than needed', ([policy, expected]) => {
  expect(allowingReload(policy, 'N')).toBe(expected)
})
