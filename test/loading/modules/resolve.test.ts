import { symlinkSync } from 'node:fs'
import { createRequire } from 'node:module'
import { basename } from 'node:path'
import { describe, expect, test } from 'vitest'
import { provideModule } from '../../../src/loading/modules/index.ts'
import { siteWith } from './site.ts'

const packageOf = (name, manifest, files) =>
  Object.fromEntries(
    Object.entries({ 'package.json': JSON.stringify({ name, ...manifest }), ...files }).map(([file, text]) => [
      `node_modules/${name}/${file}`,
      text,
    ]),
  )

describe('site files', () => {
  const names = ['a.ts', 'b.mts', 'both.js', 'both.ts', 'dir/index.ts', 'é x.ts', '50%#.ts']
  const files = Object.fromEntries(names.map((name) => [name, `export default ${JSON.stringify(name)}`]))
  files['package.json'] = JSON.stringify({ imports: { '#lib/*': './*' } })

  test.each([
    ['./a.ts', 'a.ts'],
    ['./a.js', 'a.ts'],
    ['./a', 'a.ts'],
    ['./a.ts?v=1', 'a.ts'],
    ['./b.mjs', 'b.mts'],
    ['./both.js', 'both.js'],
    ['./dir', 'dir/index.ts'],
    ['./dir/', 'dir/index.ts'],
    ['./é x.ts', 'é x.ts'],
    ['./é%20x.ts', 'é x.ts'],
    ['./50%25%23.ts', '50%#.ts'],
    ['#lib/a.ts', 'a.ts'],
    ['#lib/a.js', 'a.ts'],
    ['ROOT/50%#.ts', '50%#.ts'],
    ['file://ROOT/a.ts', 'a.ts'],
  ])('%s finds %s', (specifier, found) => {
    const site = siteWith(files)
    expect(site.load(specifier.replace('ROOT', site.root)).exports.default).toBe(found)
  })

  test('JSON is a default export, with or without attributes, and edits show', () => {
    const site = siteWith({ 'a.json': '\uFEFF{"n": 1}' })
    expect(site.run("import a from './a.json' with { type: 'json' }; export default a").exports.default).toEqual({
      n: 1,
    })
    site.write('a.json', '[2]')
    expect(site.load('./a.json').exports.default).toEqual([2])
  })
})

describe('CommonJS', () => {
  test('has its usual names, and is sloppy unless it says otherwise', () => {
    const site = siteWith({
      'a.js': `const { basename } = require('path')
        exports.name = basename(__filename)
        exports.isSloppy = (function () { return this })() === globalThis
        this.markup = String(html\`<b>\`)
        return`,
      'b.cts': "'use strict'\nconst n: number = 1\nexport = function () { return [this, n] }",
    })
    expect({ ...site.load('./a.js').exports.default }).toEqual({ name: 'a.js', isSloppy: true, markup: '<b>' })
    expect(
      site.run("import { name } from './a.js'; import b from './b.cts'; export default [name, b()]").exports.default,
    ).toEqual(['a.js', [undefined, 1]])
  })

  test.each([
    'module["exports"] = { n: 1 }',
    'if (!module) return\nexports.n = 1',
    ';(function (target) { target.n = 1 })(exports)',
    'const { exports: target } = module; target.n = 1',
    'var module = module || {}; module.exports = { n: 1 }',
  ])('is recognised by the names that it uses: %s', (text) => {
    expect(siteWith({ 'a.ts': text }).load('./a.ts').exports.default.n).toBe(1)
  })

  test('is not recognised by a comment', () => {
    // The use of `raw` keeps the file with our loader. Node would take it for CommonJS, since it has no imports.
    const site = siteWith({
      'a.ts': "// No module.exports here\nif (this !== undefined) throw new Error(raw('CommonJS'))",
    })
    expect(Object.keys(site.load('./a.ts').exports)).toEqual([])
  })

  test('is not made strict by a line of a template', () => {
    const site = siteWith({ 'a.cts': 'module.exports = [`\n"use strict";\n`, (function () { return !this })()]' })
    expect(site.load('./a.cts').exports.default[1]).toBe(false)
  })

  test('shares instances, sees edits, and may be in a cycle', () => {
    const site = siteWith({
      'a.cjs': "exports.early = 1; module.exports = [require('./b'), require('./c.ts').shared, require('./d.json')]",
      'b.js': "module.exports = require('./a.cjs').early",
      'c.ts': 'export const shared = {}',
      'd.json': '"old"',
    })
    const { exports, dependencies } = site.load('./a.cjs')
    expect(exports.default).toEqual([1, {}, 'old'])
    expect(exports.default[1]).toBe(site.load('./c.ts').exports.shared)
    expect(dependencies.map(({ file }) => basename(file))).toEqual(['a.cjs', 'b.js', 'c.ts', 'd.json'])
    site.write('d.json', '"new"')
    expect(site.load('./a.cjs').exports.default).toEqual([1, {}, 'new'])
  })

  test('a file that makes its own `require` is still a module', () => {
    const text =
      "import { createRequire } from 'module'; const require = createRequire(import.meta.url); export default require('os').EOL"
    expect(siteWith({ 'a.js': text }).load('./a.js').exports.default).toBe('\n')
  })

  test('a module with top-level await and no exports is not taken for it', async () => {
    const site = siteWith({ 'a.js': '// exports nothing\nawait (0); log.push(this)' })
    await site.load('./a.js')
    expect(site.log).toEqual([undefined])
  })
})

describe('packages', () => {
  test('are the instances that the host has, and no dependencies', () => {
    const site = siteWith({
      ...packageOf('old', {}, { 'index.js': 'exports.state = {}' }),
      ...packageOf('new', { type: 'module', main: 'index.js' }, { 'index.js': 'export default {}' }),
    })
    const host = createRequire(site.path('host.js'))
    const page = site.run("export { default as all, state } from 'old'; export { default } from 'new'")
    expect(page.exports.all).toBe(host('old'))
    expect(page.exports.state).toBe(host('old').state)
    expect(page.exports.default).toBe(host('new').default)
    expect(page.dependencies).toEqual([])
  })

  test('a linked one too', () => {
    const site = siteWith({
      'work/index.js': 'exports.state = {}',
      'work/package.json': '{}',
      'node_modules/.keep': '',
    })
    symlinkSync(site.path('work'), site.path('node_modules/work'))
    expect(site.load('work').exports.state).toBe(createRequire(site.path('host.js'))('work').state)
  })

  test('follow the `import` and `require` conditions', () => {
    const files = { 'a.mjs': 'export default "import"', 'a.cjs': 'module.exports = "require"' }
    const manifest = { exports: { require: './a.cjs', import: './a.mjs' } }
    const site = siteWith({ ...packageOf('dual', manifest, files), 'b.cjs': "module.exports = require('dual')" })
    expect([site.load('dual').exports.default, site.load('./b.cjs').exports.default]).toEqual(['import', 'require'])
  })

  test('may have top-level await', async () => {
    const site = siteWith(
      packageOf('slow', { type: 'module', main: 'index.js' }, { 'index.js': 'export const n = await 1' }),
    )
    expect((await site.run("import { n } from 'slow'; export default n")).exports.default).toBe(1)
  })

  test('work once installed', async () => {
    const site = siteWith()
    expect((await site.failure("import '@shop/late/sub.js'")).hint).toContain('`npm install @shop/late`')
    for (const entry of Object.entries(packageOf('@shop/late', {}, { 'sub.js': 'exports.n = 1' }))) site.write(...entry)
    expect(site.load('@shop/late/sub.js').exports.n).toBe(1)
  })

  test('built-ins need no prefix', () => {
    const page = siteWith().run("import path, { basename } from 'path'; export default [path.basename, basename]")
    expect(page.exports.default).toEqual([basename, basename])
  })
})

describe('provided modules', () => {
  test('win over what is installed, in site modules too', () => {
    provideModule('given', { n: 1 })
    const site = siteWith({
      ...packageOf('given', {}, { 'index.js': 'exports.n = 2' }),
      'a.ts': "export * from 'given'",
    })
    expect(site.load('./a.ts').exports.n).toBe(1)
  })

  test('may load at the first import, and are tried again after a failure', async () => {
    let calls = 0
    provideModule('given/later', async () => (++calls === 1 ? Promise.reject(new Error('no driver')) : { calls }))
    const site = siteWith()
    expect((await site.failure("import 'given/later'")).text).toBe('page.psp:1:8: no driver')
    expect((await site.load('given/later')).exports.calls).toBe(2)
    expect(site.load('given/later').exports.calls).toBe(2)
  })
})

describe('tsconfig paths', () => {
  const tsconfig = (paths) => `\ufeff{ // with comments\n"compilerOptions": { "paths": ${JSON.stringify(paths)}, } }`
  const FILES = {
    'base.json': tsconfig({
      '@/*': ['./none/*', './lib/*'],
      '#tax': ['./lib/tax.ts'],
      '~/*': ['./lib/*'],
      pkg: ['./lib/tax'],
    }),
    'tsconfig.json': '{ "extends": "./base.json" }',
    'lib/tax.ts': 'export default 25',
    'lib/dir/index.ts': "export { default } from '@/tax.js'",
    'lib/old.cjs': "module.exports = require('~/tax').default",
    'sub/tsconfig.json': tsconfig({ '@/*': ['./*'] }),
    'sub/tax.ts': 'export default 7',
    ...packageOf('pkg', {}, { 'index.js': "module.exports = 'package'" }),
  }
  const importedValue = async (site, specifier, page) =>
    (await site.run(`export { default as value } from '${specifier}'`, page)).exports.value

  test.each([
    ['@/tax', 25],
    ['#tax', 25],
    ['@/dir', 25],
    ['~/old.cjs', 25],
    ['pkg', 'package'],
    ['@/tax', 7, 'sub/deep/page.psp'],
  ])('%s gives %s', async (specifier, value, page = 'page.psp') => {
    expect(await importedValue(siteWith(FILES), specifier, page)).toBe(value)
  })

  test('an edit to them makes the importer stale', async () => {
    const site = siteWith(FILES)
    const { dependencies } = await site.run("import '@/tax'", 'sub/page.psp')
    expect(dependencies.every((each) => each.isFresh())).toBe(true)
    site.write('sub/tsconfig.json', tsconfig({ '@/*': ['../lib/*'] }))
    expect(dependencies.every((each) => each.isFresh())).toBe(false)
  })

  test('a failure names the path that was tried, the package, or the broken file', async () => {
    const site = siteWith({ ...FILES, 'bad/tsconfig.json': '{ "extends": "./gone.json" }' })
    expect((await site.failure("import '~/taxes'")).text).toMatch(/page\.psp:1:8.*lib\/taxes/s)
    expect((await site.failure("import 'absent'")).text).toContain('npm install')
    expect((await site.failure("import '@/tax'", 'bad/page.psp')).text).toMatch(/tsconfig\.json.*gone\.json/s)
  })
})
