import { execFile } from 'node:child_process'
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { publint } from 'publint'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { cleanEnv, eventually, PROJECT, startServer } from '../cli/run.ts'
import { useBrowser } from '../support/browser.ts'

const manifest = JSON.parse(readFileSync(join(PROJECT, 'package.json'), 'utf8'))
const ENTRIES = Object.keys(manifest.exports)
  .filter((entry) => !entry.endsWith('.json'))
  .map((entry) => `express-webdyne${entry.slice(1)}`)

const openTab = useBrowser()
const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'webdyne-package-')))
const site = join(scratch, 'site')
const bin = (name) => join(site, 'node_modules/.bin', name)
const write = (name, text) => writeFileSync(join(site, name), text)
const exec = (file, args, cwd = site) =>
  promisify(execFile)(file, args, { cwd, env: cleanEnv() }).then(
    ({ stdout }) => stdout,
    (error) => Promise.reject(new Error(error.message + error.stdout)),
  )
let packed

/** From a copy without scripts: npm 10 runs `prepare` even with --ignore-scripts, and other tests are using `dist/`. */
async function pack() {
  const copy = join(scratch, 'copy')
  for (const name of [...manifest.files, 'README.md', 'LICENSE'])
    cpSync(join(PROJECT, name), join(copy, name), { recursive: true })
  writeFileSync(join(copy, 'package.json'), JSON.stringify({ ...manifest, scripts: {} }))
  const [result] = JSON.parse(await exec('npm', ['pack', '--json', '--ignore-scripts'], copy))
  return { tarball: join(copy, result.filename), files: result.files.map(({ path }) => path) }
}

beforeAll(async () => {
  packed = await pack()
  mkdirSync(site)
  await exec('npm', ['install', '--prefix', site, '--prefer-offline', '--no-audit', '--no-fund', packed.tarball])
  await exec(bin('webdyne'), ['create', '.'])
}, 180_000)

afterAll(() => rmSync(scratch, { recursive: true, force: true }))

test('holds only what runs, and publint finds nothing', async () => {
  const RUNS = /^(?:package\.json|README\.md|LICENSE|(?:bin|browser)\/[\w-]+\.js|starter\/.+|dist\/.+\.(?:js|d\.ts))$/
  expect(packed.files.filter((file) => !RUNS.test(file))).toEqual([])
  const tarball = new Uint8Array(readFileSync(packed.tarball)).buffer
  expect((await publint({ pack: { tarball }, level: 'warning' })).messages).toEqual([])
})

test('brings Express, and none of the optional libraries', () => {
  const installed = Object.keys(manifest.peerDependencies).filter((name) =>
    existsSync(join(site, 'node_modules', name)),
  )
  // Express depends on negotiator itself.
  expect(installed.filter((name) => name !== 'negotiator')).toEqual(['express'])
})

test.for([
  ['app.mjs', "import express from 'express'\nimport { webdyne } from 'express-webdyne'"],
  ['app.cjs', "const express = require('express')\nconst { webdyne } = require('express-webdyne')"],
])('the middleware runs from %s, and keeps no process alive', async ([name, imports]) => {
  write('pages/sum.psp', '<? (6 as number) * 7 ?>')
  write(
    name,
    `${imports}
    const server = express().use(webdyne()).listen(0, '127.0.0.1', async () => {
      console.log(await (await fetch('http://127.0.0.1:' + server.address().port + '/sum')).text())
      server.close()
    })`,
  )
  expect(await exec(process.execPath, [name])).toBe('42\n')
})

test('every entry point can be required', async () => {
  const code = `for (const entry of ${JSON.stringify(ENTRIES)}) console.log(Object.keys(require(entry)).length > 0)`
  expect(await exec(process.execPath, ['-e', code])).toBe('true\n'.repeat(ENTRIES.length))
})

test('the commands run', async () => {
  expect(await exec(bin('wdrender'), ['pages/index.psp', '--get', 'name=Ada'])).toContain('<h1>Hello, Ada</h1>')
  expect(await exec(bin('wdcompile'), ['pages/notes.psp'])).toContain('<start_form>')
  expect(await exec(bin('wdlint'), ['--json', 'pages'])).toBe('[]\n')
  await exec(bin('wdcompile'), ['pages', '--cache-dir', 'cache'])
  expect(await exec(bin('wddump'), ['cache'])).toContain('notes.psp')
})

test('a site made elsewhere depends on the same tarball', async () => {
  await exec(bin('webdyne'), ['create', '../second'])
  const { dependencies } = JSON.parse(readFileSync(join(scratch, 'second/package.json'), 'utf8'))
  expect(dependencies).toEqual({ 'express-webdyne': `file:${packed.tarball}` })
})

test('the types hold for a strict consumer that checks its libraries', async () => {
  write(
    'consumer.mts',
    `${ENTRIES.map((entry, index) => `export * as entry${index} from '${entry}'`).join('\n')}
    import express from 'express'
    import { defineConfig, guard, type Page, renderString, session, webdyne } from 'express-webdyne'
    const options = defineConfig({ chain: [session(), guard((self: Page) => self.user() ?? self.redirect('/'))] })
    express().use(webdyne(options))
    export const text: string = await renderString('')
    // @ts-expect-error
    webdyne({ rot: 'pages' })`,
  )
  write('consumer.cts', "import wd = require('express-webdyne')\nexport const pages: wd.Middleware = wd.webdyne()")
  const compilerOptions = { strict: true, module: 'nodenext', target: 'es2022', noEmit: true, types: [] }
  write('tsconfig.json', JSON.stringify({ compilerOptions, files: ['consumer.mts', 'consumer.cts'] }))
  expect(await exec(join(PROJECT, 'node_modules/.bin/tsc'), ['-p', site])).toBe('')
})

test('the starter runs under `webdyne dev`, and an edit appears in the browser by itself', async (context) => {
  const server = await startServer(site, ['dev'], { bin: bin('webdyne') })
  const tab = await openTab(context)
  const failures = []
  tab.on('console', (message) => message.type() === 'error' && failures.push(message.text()))
  await tab.goto(server.url)
  expect([await tab.innerText('h1'), failures]).toEqual(['Hello, world', []])
  write('pages/index.psp', readFileSync(join(site, 'pages/index.psp'), 'utf8').replace('Hello', 'Welcome'))
  await eventually(() => tab.innerText('h1').catch(() => '')).toBe('Welcome, world')
})
