import { readdirSync, readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { folderWith } from '../support/folder.ts'
import { PROJECT, run, startServer } from './run.ts'

const manifestAt = (file) => JSON.parse(readFileSync(file, 'utf8'))

test('makes a site that passes the linter, and runs', async () => {
  const { root, path } = folderWith()
  const { code, stdout } = await run(root, ['webdyne', 'create', 'new/My Site'])
  expect([code, stdout]).toEqual([0, expect.stringContaining("cd 'new/My Site'\n  npm install\n  npm run dev")])
  const site = path('new/My Site')
  expect(readdirSync(site)).toContain('.gitignore')
  expect(manifestAt(`${site}/package.json`)).toMatchObject({
    name: 'my-site',
    dependencies: { 'express-webdyne': `file:${PROJECT}` },
  })
  expect(await run(site, ['wdlint', '.'])).toEqual({ code: 0, stdout: '', stderr: '' })

  const server = await startServer(site, ['serve'])
  const home = await server.text('/?name=<b>')
  expect(home).toContain('Hello, &lt;b&gt;')
  for (const [, link] of home.matchAll(/(?:href|src)="([^"]*)"/g))
    expect((await server.get(link)).status, link).toBe(200)
  const post = (text) => server.get('/notes', { method: 'POST', body: new URLSearchParams({ text }) })
  expect([(await post(' ')).status, (await post('Buy milk')).status]).toEqual([422, 303])
  expect(await server.text('/notes')).toContain('Buy milk')
  expect(await server.text('/none')).toContain('There is no page')
})

test("keeps what the current folder's package.json and .gitignore say", async () => {
  const before = { name: 'mine', scripts: { dev: 'mine' }, dependencies: { 'express-webdyne': '1.2.3' } }
  const { root, path } = folderWith({
    'package.json': JSON.stringify(before),
    'package-lock.json': '{}',
    'node_modules/x': '',
    '.git/HEAD': '',
    '.gitignore': 'mine',
  })
  expect((await run(root, ['webdyne', 'create', '.'])).stdout).toMatch(/npx webdyne dev.*\.webdyne\//s)
  const scripts = { dev: 'mine', start: 'webdyne serve', lint: 'wdlint pages' }
  expect(manifestAt(path('package.json'))).toEqual({ ...before, scripts })
  expect(readFileSync(path('.gitignore'), 'utf8')).toBe('mine')
})

test.for([
  [{ 'site/pages/index.psp': 'mine' }, 2],
  [{ site: 'a file' }, 2],
  [{ 'site/package.json': '{' }, 1],
])('writes nothing over %j', async ([files, code]) => {
  const { root } = folderWith(files)
  const before = readdirSync(root, { recursive: true })
  expect((await run(root, ['webdyne', 'create', 'site'])).code).toBe(code)
  expect(readdirSync(root, { recursive: true })).toEqual(before)
})
