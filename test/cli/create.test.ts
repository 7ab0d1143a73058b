import { readdirSync, readFileSync, symlinkSync } from 'node:fs'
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
  symlinkSync(`${PROJECT}/node_modules`, `${site}/node_modules`)
  expect(await run(site, ['wdlint', '--types', 'pages'])).toEqual({ code: 0, stdout: '', stderr: '' })

  const server = await startServer(site, ['serve'])
  const home = await server.text('/')
  expect(home).toContain('Hello, world')
  for (const [, link] of home.matchAll(/(?:href|src)="([^"]*)"/g))
    expect((await fetch(new URL(link, server.url))).status, link).toBe(200)
  expect(await server.text('/none')).toContain('There is no page')
})

test("keeps what the current folder's package.json and .gitignore say", async () => {
  const before = {
    name: 'mine',
    scripts: { dev: 'mine' },
    dependencies: { 'express-webdyne': '1.2.3', typescript: '7' },
  }
  const { root, path } = folderWith({
    'package.json': JSON.stringify(before),
    'package-lock.json': '{}',
    'node_modules/x': '',
    '.git/HEAD': '',
    '.gitignore': 'mine',
  })
  expect((await run(root, ['webdyne', 'create', '.'])).stdout).toMatch(/npx webdyne dev.*\.webdyne\//s)
  const { scripts, dependencies, optionalDependencies } = manifestAt(`${PROJECT}/starter/package.json`)
  expect(manifestAt(path('package.json'))).toEqual({
    name: 'mine',
    scripts: { ...scripts, dev: 'mine' },
    dependencies: { ...dependencies, ...before.dependencies },
    optionalDependencies,
  })
  expect(readFileSync(path('.gitignore'), 'utf8')).toBe('mine')
})

test("the starter's test replaces the one that `npm init` writes", async () => {
  const scripts = { test: 'echo "Error: no test specified" && exit 1' }
  const { root, path } = folderWith({ 'package.json': JSON.stringify({ scripts }) })
  await run(root, ['webdyne', 'create', '.'])
  expect(manifestAt(path('package.json')).scripts.test).toBe('node --test')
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
