import { rmSync } from 'node:fs'
import { join } from 'node:path'
import { performance } from 'node:perf_hooks'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { page, probe } from '../support/render.ts'
import { serve } from '../support/site.ts'

/** Gives a function that moves the clock of `checkInterval` on. */
function stoppedClock() {
  let now = Math.ceil(performance.now())
  const spy = vi.spyOn(performance, 'now').mockImplementation(() => now)
  onTestFinished(() => spy.mockRestore())
  return (ms) => {
    now += ms
  }
}

const module = (word) => `export const word = () => '${word}'`
const KINDS = [
  ['the page', 'a.psp', (word) => word, {}],
  [
    'a nested include',
    '_c.inc',
    (word) => word,
    { 'a.psp': '<include file="_b.inc">', '_b.inc': '<include file="_c.inc">' },
  ],
  [
    'an async include',
    '_b.inc',
    (word) => `${word}<script server>await null</script>`,
    { 'a.psp': '<include file="_b.inc">' },
  ],
  ['a computed include', '_b.inc', (word) => word, { 'a.psp': '<include file="_b+{x}.inc">' }],
  [
    'an import',
    '../lib/B.ts',
    module,
    { 'a.psp': "<? word() ?><script server>import { word } from '../lib/B.ts'</script>" },
  ],
  ['a required module', '_b.ts', module, { 'a.psp': '<perl require="./_b.ts" handler="word"/>' }],
  [
    'what a lib handler imports',
    '../lib/C.ts',
    module,
    { 'a.psp': '<perl handler="B::word"/>', '../lib/B.ts': "export * from './C.ts'" },
  ],
  [
    "an include's lib handler",
    '../lib/B.ts',
    module,
    { 'a.psp': '<include file="_b.inc">', '_b.inc': '<perl handler="B::word"/>' },
  ],
]

describe.for([0, 1000])('with a checkInterval of %i', (checkInterval) => {
  test.for(KINDS)('an edit to %s shows, also after it was broken or missing', async ([, name, make, files]) => {
    const pass = stoppedClock()
    const site = await serve({ ...files, [name]: make('one') }, { checkInterval })
    const next = () => {
      pass(checkInterval)
      return site.get('/a')
    }
    expect((await next()).text).toBe('one')
    site.write(name, make('two'))
    expect(await site.text('/a')).toBe(checkInterval ? 'one' : 'two')
    expect((await next()).text).toBe('two')
    const throws = name.endsWith('.ts') ? 'await null; throw 1' : page('', 'await null; throw 1')
    for (const [index, broken] of ['<? 1 +* ?>', throws, undefined].entries()) {
      if (broken) site.write(name, broken)
      else rmSync(join(site.dir, 'pages', name))
      expect((await next()).status).toBe(!broken && name === 'a.psp' ? 404 : 500)
      site.write(name, make(`mended ${index}`))
      expect((await next()).text).toBe(`mended ${index}`)
    }
  })
})

test('plain includes are read again in their turn, and with nocache at once', async () => {
  const pass = stoppedClock()
  const files = {
    'a.psp': '<include file="_a.txt">',
    'b.psp': '<include file="_b.txt" nocache>',
    '_a.txt': '1',
    '_b.txt': '1',
  }
  const site = await serve(files, { checkInterval: 1000 })
  const both = async () => (await site.text('/a')) + (await site.text('/b'))
  expect(await both()).toBe('11')
  for (const name of ['_a.txt', '_b.txt']) site.write(name, '2')
  expect(await both()).toBe('12')
  pass(1000)
  expect(await both()).toBe('22')
})

test('a page that is deleted while its route is remembered is not found', async () => {
  const site = await serve({ 'a.psp': 'a', 'b.psp': 'b' }, { checkInterval: Number.POSITIVE_INFINITY })
  await site.get('/a')
  rmSync(join(site.dir, 'pages/b.psp'))
  expect(await site.text('/b')).toBe('host: not found')
})

test('an edit runs the module and its importers again, and nothing else', async () => {
  const ran = probe(onTestFinished, [])
  const site = await serve({
    'a.psp': page('', "import '../lib/pool.ts'; import '../lib/edited.ts'; probe.push('a')"),
    'b.psp': page('', "import '../lib/pool.ts'; probe.push('b')"),
    '../lib/pool.ts': "probe.push('pool')",
    '../lib/edited.ts': "probe.push('old')",
  })
  for (const path of ['/a', '/b', '/a']) await site.get(path)
  site.write('../lib/edited.ts', "probe.push('new')")
  for (const path of ['/a', '/b']) await site.get(path)
  expect(ran).toEqual(['pool', 'old', 'a', 'b', 'new', 'a'])
})

test('cacheMax drops the page that was used longest ago', async () => {
  const loaded = probe(onTestFinished, [])
  const files = Object.fromEntries([...'abc'].map((name) => [`${name}.psp`, page('', `probe.push('${name}')`)]))
  const site = await serve(files, { cacheMax: 2 })
  for (const name of 'abacab') await site.get(`/${name}`)
  expect(loaded.join('')).toBe('abcb')
})

test('a page may have more includes than cacheMax', async () => {
  const site = await serve(
    { 'a.psp': '<include file="_b.inc"><include file="_c.inc">', '_b.inc': 'b', '_c.inc': 'c' },
    { cacheMax: 1 },
  )
  expect([await site.text('/a'), await site.text('/a')]).toEqual(['bc', 'bc'])
})

test('a code section that outlasts the timeout is used once it has finished', async () => {
  const finishers = probe(onTestFinished, [])
  const site = await serve({ 'a.psp': page('ok', 'await new Promise((done) => probe.push(done))') }, { timeout: 20 })
  expect((await site.get('/a')).status).toBe(503)
  finishers[0]()
  expect([await site.text('/a'), finishers.length]).toEqual(['ok\n', 1])
})
