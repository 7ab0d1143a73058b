import { execFile } from 'node:child_process'
import { symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { describe, expect, test } from 'vitest'
import { cleanEnv, PROJECT } from '../../cli/run.ts'
import { folderWith } from '../../support/folder.ts'

const PRELUDE = `
import { writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { setTimeout } from 'node:timers/promises'
import { renderString } from ${JSON.stringify(join(PROJECT, 'dist/index.js'))}
const require = createRequire(import.meta.url)
globalThis.log = []
const show = (code, value) =>
  renderString(\`<? raw(String(\${value})) ?>\\n__JS__\\n\${code}\`).then((text) => text.trim(), (error) => error.message)
const edit = (file, text) => setTimeout(20).then(() => writeFileSync(file, text))
`

/** Runs a host app in a plain Node process, since the test runner has a module loader of its own. */
async function host(files, body, { flags = [], env, links = {} } = {}) {
  const folder = folderWith({
    ...files,
    'host.mjs': `${PRELUDE}console.log(JSON.stringify(await (async () => {${body}})()))`,
  })
  for (const [name, target] of Object.entries(links)) symlinkSync(target, folder.path(name))
  const options = { cwd: folder.root, env: cleanEnv(env) }
  const { stdout, stderr } = await promisify(execFile)(process.execPath, [...flags, 'host.mjs'], options)
  expect(stderr).toBe('')
  return JSON.parse(stdout)
}

const STATE = "export const state = { by: 'nobody' }"
const MODULES = { 'package.json': '{"type":"module"}' }
const setUpAndShow = (file) => `
  const { state, default: all } = await import('./${file}')
  ;(state ?? all.state).by = 'host'
  return show("import { state } from './${file}'", 'state.by')`

describe('a module that the host has set up is the same in pages', () => {
  test.each([
    ['with no package.json', 'a.js', { 'a.js': STATE }],
    ['in a package of modules', 'a.js', { ...MODULES, 'a.js': STATE }],
    ['CommonJS', 'a.cjs', { 'a.cjs': "exports.state = require('./b')", 'b.js': 'module.exports = {}' }],
    ['with top-level await', 'a.mjs', { 'a.mjs': `await 0; ${STATE}` }],
    ['in a cycle', 'a.mjs', { 'a.mjs': `import './b.mjs'; ${STATE}`, 'b.mjs': "import './a.mjs'" }],
    ['with names like the given ones', 'a.mjs', { 'a.mjs': `/* html */ (err) => [err, { raw: 'html' }]; ${STATE}` }],
    ['with a later import', 'a.mjs', { 'a.mjs': `() => [import('./b.mjs'), import('absent')]; ${STATE}`, 'b.mjs': '' }],
    ['with a computed require', 'a.cjs', { 'a.cjs': "exports.state = require('./' + 'b.json')", 'b.json': '{}' }],
  ])('%s', async (_, file, files) => {
    expect(await host(files, setUpAndShow(file))).toBe('host')
  })

  test.runIf(process.features.typescript)('TypeScript, where Node reads it', async () => {
    expect(await host({ 'a.ts': `${STATE} as { by: string }` }, setUpAndShow('a.ts'))).toBe('host')
  })

  test('TypeScript, through an import hook, in the order written', async () => {
    const hooks = `export const load = (url, context, next) => next(url, url.endsWith('.ts') ? { format: 'module' } : context)`
    const files = {
      'hooks.mjs': hooks,
      'register.mjs': "(await import('node:module')).register('./hooks.mjs', import.meta.url)",
      'a.ts': `log.push('a'); ${STATE}`,
      'b.cjs': "log.push('b')",
    }
    const body = `await show("import './a.ts'; import './b.cjs'", 0)
      return [await (async () => {${setUpAndShow('a.ts')}})(), log]`
    expect(await host(files, body, { flags: ['--import', './register.mjs'] })).toEqual(['host', ['a', 'b']])
  })

  test('one that imports this package', async () => {
    const files = { 'node_modules/.keep': '', 'a.mjs': `import { html } from 'express-webdyne'; html\`\`; ${STATE}` }
    expect(await host(files, setUpAndShow('a.mjs'), { links: { 'node_modules/express-webdyne': PROJECT } })).toBe(
      'host',
    )
  })

  test('when a page imports it first, and through a module that Node refuses', async () => {
    const files = { 'a.js': `log.push('a'); ${STATE}`, 'b.ts': "log.push('b'); enum E {}; export * from './a'" }
    const body = `await show("import { state } from './b.ts'; state.by = 'page'", 0)
      return [(await import('./a.js')).state.by, log]`
    expect(await host(files, body)).toEqual(['page', ['a', 'b']])
  })

  test('with live bindings', async () => {
    const files = { 'a.mjs': 'export let n = 0; export const bump = () => n++' }
    const body = `const { bump } = await import('./a.mjs'), page = () => show("import { n } from './a.mjs'", 'n')
      return [await page(), bump(), await page()]`
    expect(await host(files, body)).toEqual(['0', 0, '1'])
  })

  test('a cycle runs in the order that Node gives it', async () => {
    const files = { 'a.mjs': "import './b.mjs'; log.push('a')", 'b.mjs': "import './a.mjs'; log.push('b')" }
    expect(await host(files, `await show("import './a.mjs'", 0); await import('./a.mjs'); return log`)).toEqual([
      'b',
      'a',
    ])
  })
})

describe('an edit shows', () => {
  test.each([
    ['an import', "export { word } from './b.mjs'", 'b.mjs', 'export const word = '],
    ['a later import', "export const { word } = await import('./b.mjs')", 'b.mjs', 'export const word = '],
    ['a computed import', "export const { word } = await import('./b' + '.mjs')", 'b.mjs', 'export const word = '],
    ['a require', "exports.word = require('./b.json')", 'b.json', ''],
    ['a computed require', "exports.word = require('./b' + '.json')", 'b.json', ''],
  ])('through %s', async (_, text, file, start) => {
    const body = `await import('./a.js')
      const page = () => show("import { word } from './a.js'", 'word'), first = await page()
      await edit('${file}', '${start}"new"')
      return [first, await page()]`
    expect(await host({ 'a.js': text, [file]: `${start}"old"` }, body)).toEqual(['old', 'new'])
  })

  test('when it comes before the first page that imports the module', async () => {
    const body = `await import('./a.mjs'); await show('', 0); await edit('a.mjs', 'export default "new"')
      return show("import a from './a.mjs'", 'a')`
    expect(await host({ 'a.mjs': 'export default "old"' }, body)).toBe('new')
  })

  test('and leaves the modules that the edited one imports shared', async () => {
    const files = { 'a.mjs': "export * from './b.mjs'", 'b.mjs': STATE }
    const body = `await (async () => {${setUpAndShow('a.mjs')}})()
      await edit('a.mjs', "export * from './b.mjs'; export const n = 2")
      return show("import { state, n } from './a.mjs'", 'state.by + n')`
    expect(await host(files, body)).toBe('host2')
  })
})

test.each([
  ['a given name', { 'a.js': 'export default () => html`ok`' }],
  [
    'a given name in what it imports',
    { 'a.js': "export { default } from './b.js'", 'b.js': "export default () => raw('ok')" },
  ],
  ['CommonJS where Node sees a module', { ...MODULES, 'a.js': "module.exports = () => 'ok'" }],
  ['a module where Node sees CommonJS', { 'package.json': '{"type":"commonjs"}', 'a.js': "export default () => 'ok'" }],
  [
    'a package.json with no type',
    { 'package.json': '{}', 'a.js': "export { default } from './b.js'", 'b.js': "export default () => 'ok'" },
  ],
  ['a path with no extension', { 'a.js': "export { default } from './b'", 'b.js': "export default () => 'ok'" }],
  ['JSON with no attribute', { 'a.js': "import b from './b.json'; export default () => b", 'b.json': '"ok"' }],
  ['this package, not installed', { 'a.js': "import { raw } from 'express-webdyne'; export default () => raw('ok')" }],
  [
    'a later import of TypeScript',
    { 'a.js': "export default async () => (await import('./b.ts')).B[0]", 'b.ts': 'export enum B { ok }' },
  ],
  ['a require of TypeScript', { 'a.js': "module.exports = () => require('./b').B[0]", 'b.ts': 'export enum B { ok }' }],
  [
    'a later import that Node would refuse',
    {
      'a.js': "export default async () => (await import('./b.js')).word",
      'b.js': "export { word } from './c.cjs'",
      'c.cjs': "Object.assign(exports, { word: 'ok' })",
    },
  ],
])('a module works, and runs once, with %s', async (_, files) => {
  const counted = { ...files, 'a.js': `log.push('a'); ${files['a.js']}` }
  expect(await host(counted, `return [await show("import a from './a.js'", 'await a()'), log]`)).toEqual(['ok', ['a']])
})

test('a shared module that throws runs once, names its place, and is tried again', async () => {
  const files = { 'a.mjs': "import './b.mjs'", 'b.mjs': "\nif (log.push(1) === 1) JSON.parse('{')" }
  const [first, second] = await host(
    files,
    `const page = () => show("import './a.mjs'", 'log'); return [await page(), await page()]`,
  )
  expect(first).toMatch(/^b.mjs:2:\d+: SyntaxError.*imported from a.mjs:1:8/)
  expect(second).toBe('1,1')
})

test('an error in a shared function names its place', async () => {
  const files = { 'a (1).mjs': "export function f() {\n  throw new Error('no')\n}" }
  expect(await host(files, `return show("import { f } from './a (1).mjs'", 'f()')`)).toContain('a (1).mjs:2:9')
})

describe('as in Node', () => {
  const PACKAGE = {
    'node_modules/p/package.json': JSON.stringify({
      type: 'module',
      exports: { shop: './shop.js', default: './p.js' },
    }),
    'node_modules/p/shop.js': "export const name = 'shop'",
    'node_modules/p/p.js': 'export let n = 0; export default function bump() { n++ }',
  }

  test.each([
    [{ flags: ['--conditions=shop'] }],
    [{ flags: ['-C', 'other', '-C', 'shop'] }],
    [{ env: { NODE_OPTIONS: '--no-deprecation --conditions "shop"' } }],
  ])('conditions come from %j', async (options) => {
    expect(await host(PACKAGE, `return show("import { name } from 'p'", 'name')`, options)).toBe('shop')
  })

  test("a package's bindings are live, and it has only its own names", async () => {
    const body = `return show("import bump, { n } from 'p'; import * as all from 'p'", '[bump(), n, Object.keys(all)]')`
    expect(await host(PACKAGE, body)).toBe(',1,default,n')
  })

  test('an export named `module.exports` is only for `require`', async () => {
    const files = {
      ...PACKAGE,
      'node_modules/p/p.js': "const a = 1; export { a as 'module.exports' }; export const b = 2",
      'c.cjs': "html; module.exports = require('p')",
    }
    expect(await host(files, `return show("import { b } from 'p'; import c from './c.cjs'", '[b, c]')`)).toBe('2,1')
  })

  test('`require` of a folder reads its `main`, and prefers JavaScript', async () => {
    const files = {
      'a.cjs': "module.exports = html`${require('./folder')} ${require('./b')}`",
      'folder/package.json': '{"main":"start.js"}',
      'folder/start.js': "module.exports = 'main'",
      'folder/index.js': "module.exports = 'index'",
      'b.js': "module.exports = 'js'",
      'b.ts': "export default 'ts'",
    }
    expect(await host(files, `return show("import a from './a.cjs'", 'a')`)).toBe('main js')
  })
})
