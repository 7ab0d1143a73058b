import { existsSync, mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { publint } from 'publint'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { TOPICS } from '../../src/diagnostics/manual.ts'
import { PROJECT } from '../cli/run.ts'
import { isBroken, linksIn } from '../docs/links.ts'
import { execIn, install, manifest, pack } from './support.ts'

const ENTRIES = Object.keys(manifest.exports)
  .filter((entry) => !entry.endsWith('.json'))
  .map((entry) => `express-webdyne${entry.slice(1)}`)

const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'webdyne-package-')))
const site = join(scratch, 'site')
const bin = (name) => join(site, 'node_modules/.bin', name)
const write = (name, text) => writeFileSync(join(site, name), text)
const exec = (file, args) => execIn(site, file, args)
let packed

beforeAll(async () => {
  packed = await pack(join(scratch, 'copy'))
  mkdirSync(join(site, 'pages'), { recursive: true })
  await install(site, packed.tarball)
}, 180_000)

afterAll(() => rmSync(scratch, { recursive: true, force: true }))

test('holds only what runs and the manual, and publint finds nothing', async () => {
  const RUNS =
    /^(?:package\.json|README\.md|LICENSE|(?:bin|browser)\/[\w-]+\.js|(?:starter|docs|examples)\/.+|dist\/.+\.(?:js|d\.ts))$/
  expect(packed.files.filter((file) => !RUNS.test(file))).toEqual([])
  const tarball = new Uint8Array(readFileSync(packed.tarball)).buffer
  expect((await publint({ pack: { tarball }, level: 'warning' })).messages).toEqual([])
})

test('holds every page and heading that a message or the manual points to', () => {
  const installed = join(site, 'node_modules/express-webdyne')
  const topics = Object.values(TOPICS).map((target) => ['docs/README.md', target])
  expect([...topics, ...linksIn(installed)].filter((link) => isBroken(installed, link))).toEqual([])
})

test('an error points to the installed manual', async () => {
  write('old.psp', '<? my $count = shift; ?>')
  await expect(exec(bin('wdrender'), ['old.psp'])).rejects.toThrow(
    join(site, 'node_modules/express-webdyne/docs/porting.md#code'),
  )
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
  write('pages/index.psp', '<h1>Hello, +{name}</h1><start_form></start_form>')
  expect(await exec(bin('wdrender'), ['pages/index.psp', '--get', 'name=Ada'])).toContain('<h1>Hello, Ada</h1>')
  expect(await exec(bin('wdcompile'), ['pages/index.psp'])).toContain('<start_form>')
  expect(await exec(bin('wdlint'), ['--json', 'pages'])).toBe('[]\n')
  await exec(bin('wdcompile'), ['pages', '--cache-dir', 'cache'])
  expect(await exec(bin('wddump'), ['cache'])).toContain('index.psp')
})

test('a site made elsewhere depends on the same tarball', async () => {
  await exec(bin('webdyne'), ['create', '../second'])
  const { dependencies } = JSON.parse(readFileSync(join(scratch, 'second/package.json'), 'utf8'))
  expect(dependencies['express-webdyne']).toBe(`file:${packed.tarball}`)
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
