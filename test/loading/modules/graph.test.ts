import { rmSync, symlinkSync } from 'node:fs'
import { basename } from 'node:path'
import { describe, expect, test } from 'vitest'
import { siteWith } from './site.ts'

const namesOf = ({ dependencies }) => dependencies.map(({ file }) => basename(file)).sort()
const isFresh = ({ dependencies }) => dependencies.every((dependency) => dependency.isFresh())

/** A promise that modules await as `gate`, and the function that lets them go on. */
function closedGate() {
  let open = () => {}
  globalThis.gate = new Promise((resolve) => {
    open = resolve
  })
  return open
}

describe('instances', () => {
  test('pages share one, by real path', () => {
    const site = siteWith({ 'lib/pool.ts': "log.push('opened'); export const pool = {}" })
    symlinkSync(site.path('lib'), site.path('linked'))
    const first = site.run("export { pool } from './lib/pool.ts'").exports
    const second = site.run("export { pool } from '../linked/pool.js'", 'deep/other.psp').exports
    expect(second.pool).toBe(first.pool)
    expect(site.load(site.path('lib/pool.ts')).exports.pool).toBe(first.pool)
    expect(site.log).toEqual(['opened'])
  })

  test('imports run first, in the order written', () => {
    const site = siteWith({
      'a.ts': "import './c.ts'; log.push('a')",
      'b.ts': "log.push('b')",
      'c.ts': "log.push('c')",
    })
    const page = site.run("log.push('page'); export * from './b.ts'; import * as unused from './a.ts'")
    expect(site.log).toEqual(['b', 'c', 'a', 'page'])
    expect(namesOf(page)).toEqual(['a.ts', 'b.ts', 'c.ts'])
  })

  test('bindings are live, by name, by namespace and through other modules', () => {
    const site = siteWith({
      'a.ts': `export let count = 0
        export var [pair] = [0]
        export function swapped() { return 0 }
        const sample = \`\nconst count = 0\nconst pair = 0\`
        export function bump() { count++; [pair] = [1]; swapped = () => 1 }`,
      'b.ts': "export * from './a.ts'; export { count as total } from './a.ts'",
    })
    const { read, bump } = site.run(`
      import { count, pair, swapped, total, bump } from './b.ts'
      import * as all from './b.ts'
      export { bump }
      export const read = () => [count, pair, swapped(), total, all.count, all.total]`).exports
    expect(read()).toEqual([0, 0, 0, 0, 0, 0])
    bump()
    expect(read()).toEqual([1, 1, 1, 1, 1, 1])
  })
})

describe('cycles', () => {
  test('functions are hoisted, and constants appear as they are set', () => {
    const site = siteWith({
      'a.ts': `import { sep } from 'node:path'
        import { show } from './b.ts'
        export const value = 7
        log.push(show())
        export default function () { return sep }`,
      'b.ts': "import early, { value } from './a.ts'; log.push(early()); export const show = () => value",
    })
    expect(namesOf(site.load('./a.ts'))).toEqual(['a.ts', 'b.ts'])
    expect(site.log).toEqual(['/', 7])
  })

  test('reading a constant too early is an error at that read', async () => {
    const site = siteWith({
      'a.ts': "import './b.ts'; export const x = 1",
      'b.ts': "import { x } from './a.ts'\nlog.push(x)",
    })
    expect((await site.failure("import './a.ts'")).text).toMatch(/^b.ts:2:\d+: ReferenceError: Cannot access 'x'/)
  })

  test('a module may import itself', () => {
    const site = siteWith({ 'a.ts': "import * as me from './a.ts'; export const a = 1; export const b = me.a + 1" })
    expect(site.load('./a.ts').exports.b).toBe(2)
  })

  test('`export *` may go in a circle', () => {
    const site = siteWith({
      'a.ts': "export * from './b.ts'; export * from 'node:os'; export const a = 1",
      'b.ts': "export * from './a.ts'; export const b = 2",
    })
    expect(site.load('./a.ts').exports).toMatchObject({ a: 1, b: 2, EOL: '\n' })
    expect(site.load('./b.ts').exports).toMatchObject({ a: 1, b: 2, EOL: '\n' })
  })

  test('an importer of any member waits for the whole cycle', async () => {
    const open = closedGate()
    const site = siteWith({
      'a.ts': "import './b.ts'; import './c.ts'; await gate; export const value = 1",
      'b.ts': "import { value } from './a.ts'; await 0; export const read = () => value",
      'c.ts': "import './b.ts'",
    })
    const first = site.load('./a.ts')
    await new Promise(setImmediate)
    const second = site.run("import { read } from './b.ts'; export default read()")
    setImmediate(open)
    expect((await second).exports.default).toBe(1)
    await first
    expect(site.load('./b.ts')).not.toBeInstanceOf(Promise)
  })

  test('when one member throws, all run again', async () => {
    const site = siteWith({
      'a.ts': "import './b.ts'; if (log.length < 2) throw 1",
      'b.ts': "import './a.ts'; log.push('b')",
    })
    await site.failure("import './a.ts'")
    site.load('./a.ts')
    expect(site.log).toEqual(['b', 'b'])
  })
})

describe('async modules', () => {
  test('overlapping loads share one run, and later ones need no promise', async () => {
    const open = closedGate()
    const site = siteWith({ 'a.ts': "log.push('a'); await gate; export const db = {}" })
    const loads = Array.from({ length: 20 }, () => site.run("import { db } from './a.ts'; export default db"))
    open()
    const values = (await Promise.all(loads)).map(({ exports }) => exports.default)
    expect(new Set(values)).toEqual(new Set([site.load('./a.ts').exports.db]))
    expect(site.log).toEqual(['a'])
  })

  test('start in their turn, and do not hold up the next import', async () => {
    const site = siteWith({ 'a.ts': 'log.push(1); await 0; log.push(3)', 'b.ts': 'log.push(2)' })
    await site.run("import './a.ts'; import './b.ts'; log.push(4)")
    expect(site.log).toEqual([1, 2, 3, 4])
  })

  test('each waiter gets an error that names its own import', async () => {
    const site = siteWith({ 'a.ts': "await 0\nthrow new Error('down')" })
    const errors = await Promise.all(['one.psp', 'two.psp'].map((page) => site.failure("import './a.ts'", page)))
    expect(errors.map(({ text }) => text)).toEqual([
      'a.ts:2:7: down (imported from one.psp:1:8)',
      'a.ts:2:7: down (imported from two.psp:1:8)',
    ])
  })

  test('a rejection that nobody waits for any more is not unhandled', async () => {
    const site = siteWith({ 'slow.ts': "await 0; throw new Error('slow')", 'fast.ts': "throw new Error('fast')" })
    expect((await site.failure("import './slow.ts'; import './fast.ts'")).reason).toBe('fast')
    await new Promise(setImmediate)
  })

  test('a module may export `then`', async () => {
    const site = siteWith({ 'a.ts': 'await 0; export const then = () => 1' })
    expect((await site.load('./a.ts')).exports.then()).toBe(1)
  })
})

describe('edits', () => {
  const FILES = {
    'leaf.ts': "log.push('leaf'); export const word = 'old'",
    'other.ts': "log.push('other')",
    'top.ts': "import './other.ts'; export * from './leaf.ts'; log.push('top')",
  }

  test('run the module and its importers again, and nothing else', () => {
    const site = siteWith(FILES)
    const [top, other] = [site.load('./top.ts'), site.load('./other.ts')]
    site.write('leaf.ts', FILES['leaf.ts'].replace('old', 'new'))
    expect([isFresh(top), isFresh(other)]).toEqual([false, true])
    expect(site.load('./top.ts').exports.word).toBe('new')
    expect(site.log).toEqual(['other', 'leaf', 'top', 'leaf', 'top'])
  })

  test('that are undone do not leave two instances in use', () => {
    const site = siteWith(FILES)
    const first = site.load('./leaf.ts')
    site.write('leaf.ts', '')
    site.load('./leaf.ts')
    site.write('leaf.ts', FILES['leaf.ts'])
    expect(isFresh(first)).toBe(false)
  })

  test.each([
    ['throws', 'throw 1'],
    ['rejects', 'await Promise.reject(1)'],
    ['does not compile', 'const ='],
    ['imports what is not there', "import './gone.ts'"],
  ])('mend a module that %s', async (_, text) => {
    const site = siteWith({ ...FILES, 'leaf.ts': text })
    expect((await site.failure("import './top.ts'")).file).toBe(site.path('leaf.ts'))
    site.write('leaf.ts', FILES['leaf.ts'])
    expect(site.load('./top.ts').exports.word).toBe('old')
    expect(site.log).toEqual(['other', 'leaf', 'top'])
  })

  test('a module that threw is tried again without one', async () => {
    const site = siteWith({ 'a.ts': "if (log.push('try') === 1) throw new Error('down'); export const up = true" })
    await site.failure("import './a.ts'")
    expect(site.load('./a.ts').exports.up).toBe(true)
  })

  test('a deleted module is missed', async () => {
    const site = siteWith(FILES)
    site.load('./top.ts')
    rmSync(site.path('leaf.ts'))
    expect((await site.failure("import './top.ts'")).code).toBe('module-not-found')
  })

  test('show at each `import()`', async () => {
    const site = siteWith(FILES)
    const page = site.run('export const word = async (name) => (await import(`./${name}.ts`)).word')
    expect([await page.exports.word('top'), await page.exports.word('top')]).toEqual(['old', 'old'])
    site.write('leaf.ts', "export const word = 'new'")
    expect(await page.exports.word('top')).toBe('new')
    expect([site.log, namesOf(page)]).toEqual([['other', 'leaf', 'top', 'top'], []])
  })

  test('to what top-level code imported dynamically make it stale', async () => {
    const site = siteWith(FILES)
    const page = await site.run("export const { word } = await import('./top.ts')")
    expect(namesOf(page)).toEqual(['leaf.ts', 'other.ts', 'top.ts'])
  })
})
