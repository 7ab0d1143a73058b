import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { brotliDecompressSync } from 'node:zlib'
import { Keyv } from 'keyv'
import { afterEach, describe, expect, test, vi } from 'vitest'
import { cacheHandler, staticPages } from '../../../src/index.ts'
import { serve } from '../../support/site.ts'

const COUNTER = '\n__PERL__\nlet n = 0\n'
const STATIC = '<meta name="WebDyne" content="static=1">'
const KEYED = '<meta name="WebDyne" content="static=1;cache=&key">'
const HTMX = { 'hx-request': 'true' }

function advance(milliseconds) {
  if (!vi.isFakeTimers()) vi.useFakeTimers({ toFake: ['Date'] })
  vi.setSystemTime(Date.now() + milliseconds)
}
afterEach(() => vi.useRealTimers())

async function texts(site, ...paths) {
  const all = []
  for (const path of paths) all.push((await site.text(path)).trim())
  return all
}

describe('static', () => {
  test.for([
    ['<perl static>++n</perl>'],
    ['<block display static><? ++n ?></block>'],
    ['<perl static>await null; return ++n</perl>'],
    [`${STATIC}<? ++n ?>`],
  ])('%s runs once', async ([markup]) => {
    const site = await serve({ 'a.psp': markup + COUNTER })
    expect(await texts(site, '/a', '/a.psp', '/a?x=1')).toEqual(['1', '1', '1'])
  })

  test.for([[`${STATIC}<? await slow() ?>`], ['<perl static>await slow()</perl>']])(
    '100 requests at once to a cold %s render it once',
    async ([markup]) => {
      const code =
        'async function slow() { const mine = ++n; await new Promise((go) => setTimeout(go, 300)); return mine }'
      const site = await serve({ 'a.psp': markup + COUNTER + code })
      const all = await Promise.all(Array.from({ length: 100 }, () => site.text('/a')))
      expect(new Set(all.map((text) => text.trim()))).toEqual(new Set(['1']))
    },
  )

  test('the shared render outlives the visitor who began it', async () => {
    const gate = {}
    gate.promise = new Promise((resolve) => Object.assign(gate, { resolve }))
    const locals = { gate: gate.promise, began: vi.fn() }
    const site = await serve(
      { 'a.psp': `${STATIC}<perl>vars.began(); await vars.gate; return self.signal.aborted + ''</perl>` },
      {},
      { mount: (app, pages) => Object.assign(app.locals, locals) && app.use(pages) },
    )
    const first = new AbortController()
    const leaving = fetch(`${site.url}/a`, { signal: first.signal }).catch(() => 'left')
    await vi.waitFor(() => expect(locals.began).toHaveBeenCalled())
    first.abort()
    expect(await leaving).toBe('left')
    const second = site.text('/a')
    setTimeout(gate.resolve, 50)
    expect(await second).toBe('false')
    expect(locals.began).toHaveBeenCalledTimes(1)
  })

  test('ttl ends it, on a page and on a tag, and a tag inside ends the page', async () => {
    const site = await serve({
      'page.psp': `<meta name="WebDyne" content="static=1;ttl=60"><? ++n ?>${COUNTER}`,
      'tag.psp': `<perl static ttl="60">++n</perl>${COUNTER}`,
      'inner.psp': `${STATIC}<perl static ttl="60">++n</perl>${COUNTER}`,
    })
    const all = () => texts(site, '/page', '/tag', '/inner')
    expect(await all()).toEqual(['1', '1', '1'])
    advance(50_000)
    expect(await all()).toEqual(['1', '1', '1'])
    advance(11_000)
    expect(await all()).toEqual(['2', '2', '2'])
  })

  test('an edit to anything that it used shows', async () => {
    const site = await serve({
      'a.psp': `${STATIC}<include file="_a.inc">|<? self.include('_b' + '.txt') ?>|<? word ?>|<perl handler="Lib::get"/>\n__PERL__\nimport { word } from '../lib/word.ts'`,
      '_a.inc': 'a',
      '_b.txt': 'b',
      '../lib/word.ts': "export const word = 'c'",
      '../lib/Lib.ts': "export const get = () => 'd'",
    })
    const edits = [
      ['_a.inc', 'AA', 'AA|b|c|d'],
      ['_b.txt', 'BB', 'AA|BB|c|d'],
      ['../lib/word.ts', "export const word = 'CC'", 'AA|BB|CC|d'],
      ['../lib/Lib.ts', "export const get = () => 'DD'", 'AA|BB|CC|DD'],
    ]
    expect(await texts(site, '/a')).toEqual(['a|b|c|d'])
    for (const [file, text, expected] of edits) {
      site.write(file, text)
      expect(await texts(site, '/a')).toEqual([expected])
    }
  })

  test('each route and each fragment has output of its own', async () => {
    const site = await serve({
      '[id].psp': `${STATIC}+{id}<? ++n ?>${COUNTER}`,
      'f.psp': `${STATIC}page<htmx target="a">a<? ++n ?></htmx><htmx target="b">b<? ++n ?></htmx>${COUNTER}`,
    })
    expect(await texts(site, '/x', '/y?id=z', '/x')).toEqual(['x1', 'y2', 'x1'])
    const part = (target) => site.get('/f', { headers: { ...HTMX, 'hx-target': target } })
    for (const [target, text] of [
      ['a', 'a1'],
      ['b', 'b2'],
      ['a', 'a1'],
      ['c', ''],
    ])
      expect((await part(target)).text).toBe(text)
    expect((await part('c')).status).toBe(204)
    expect(await texts(site, '/f')).toEqual(['page'])
  })

  test('a fragment that HEAD made is the one for GET', async () => {
    const site = await serve({ 'f.psp': `${STATIC}<htmx>^{method}</htmx>` })
    await site.get('/f', { method: 'HEAD', headers: HTMX })
    expect(await site.text('/f', { headers: HTMX })).toBe('GET')
  })

  test('before runs on a hit, and load does not', async () => {
    const code =
      "let loads = 0\nconst before = (self) => self.header('X-Before', ++n)\nconst load = () => ({ loads: ++loads })"
    const site = await serve({ 'a.psp': `${STATIC}\${loads}${COUNTER}${code}` })
    await site.get('/a')
    const { headers, text } = await site.get('/a')
    expect([headers['x-before'], text.trim()]).toEqual(['2', '1'])
  })

  test('it keeps the headers of its render, but not Set-Cookie or those of before', async () => {
    const site = await serve({
      'a.psp': `${STATIC}<perl>self.header('X-Made', 'yes'); self.cookie('a', '1'); self.res.append('set-cookie', 'b=2')</perl>
__PERL__
function before(self) { if (self.params.who) self.header('X-Who', self.params.who) }`,
    })
    expect((await site.get('/a?who=ada')).headers['set-cookie']).toHaveLength(2)
    const { headers } = await site.get('/a')
    expect([headers['x-made'], headers['x-who'], headers['set-cookie']]).toEqual(['yes', undefined, undefined])
  })

  test.for([
    ['self.status(201)', 201],
    ['self.status(404)', 404],
    ["self.redirect('/b')", 302],
    ["self.redirect({ text: 'once' })", 200],
    ['self.notFound()', 404],
    ["err('no', 403)", 403],
    ["throw new Error('no')", 500],
  ])('a render that does %s is not kept', async ([action, status]) => {
    const site = await serve({ 'a.psp': `${STATIC}<perl>if (++n === 1) ${action}; return n</perl>${COUNTER}` })
    expect((await site.get('/a')).status).toBe(status)
    expect(await texts(site, '/a', '/a')).toEqual(['2', '2'])
  })

  test('a render that hangs gives 503, and the next request tries again', async () => {
    const site = await serve(
      { 'a.psp': `${STATIC}<perl>if (++n === 1) await new Promise(() => {}); return n</perl>${COUNTER}` },
      { timeout: 200 },
    )
    expect((await site.get('/a')).status).toBe(503)
    await vi.waitFor(async () => expect(await texts(site, '/a')).toEqual(['2']))
  })

  test('a static tag still queues its blocks for the rest of the page', async () => {
    const site = await serve({
      'a.psp': `<perl static>self.renderBlock('b', { n: ++n }); return</perl>[<block name="b">\${n}</block>]${COUNTER}`,
    })
    expect(await texts(site, '/a', '/a')).toEqual(['[1]', '[1]'])
  })

  test('a page has an ETag, and is compressed', async () => {
    const site = await serve({ 'a.psp': `${STATIC}<? 'word '.repeat(1000) ?>` })
    const { headers, text } = await site.get('/a')
    expect((await site.get('/a', { headers: { 'if-none-match': headers.etag } })).status).toBe(304)
    await vi.waitFor(async () => {
      const { bytes } = await site.get('/a', { headers: { 'accept-encoding': 'br' } })
      expect(String(brotliDecompressSync(bytes))).toBe(text)
    })
  })
})

describe('a cache handler', () => {
  const page = (body) => `${KEYED}<? ++n ?>${COUNTER}async function key(self) { ${body} }`

  test('gives a key, the shared output, or no keeping', async () => {
    const site = await serve({ 'a.psp': page('return self.params.no ? false : self.params.k') })
    const seen = await texts(site, '/a', '/a?k=', '/a?k=x', '/a?k=y', '/a?k=x', '/a?no=1', '/a?no=1', '/a')
    expect(seen).toEqual(['1', '1', '2', '3', '2', '4', '5', '1'])
  })

  test('governs only what is marked static', async () => {
    const site = await serve({
      'a.psp': `<meta name="WebDyne" content="cache=&key"><perl static>self.params.k + ++n</perl>-<? ++n ?>${COUNTER}const key = (self) => self.params.k`,
    })
    expect(await texts(site, '/a?k=x', '/a?k=x', '/a?k=y')).toEqual(['x1-2', 'x1-3', 'y4-5'])
  })

  test.for([
    ['[self.params.k, 1n]'],
    ['self.params'],
    ["new Map([['k', self.params.k]])"],
    ['new Set([self.params.k])'],
    ['new URLSearchParams(self.params)'],
  ])('may give %s', async ([key]) => {
    const site = await serve({ 'a.psp': page(`return ${key}`) })
    expect(await texts(site, '/a?k=x', '/a?k=y', '/a?k=x')).toEqual(['1', '2', '1'])
  })

  test.for([['self.multiParam'], ['[Promise.resolve(1)]'], ['new (class User { #name = 1 })()']])(
    'may not give %s, which is the same for everyone',
    async ([key]) => {
      const site = await serve({ 'a.psp': page(`return ${key}`) })
      expect(await site.text('/a')).toMatch(/a\.psp:1:\d+: A cache key cannot/)
    },
  )

  test('cacheMtime and cacheCompile', async () => {
    const site = await serve({
      'a.psp': page(`self.header('X-Made', [self.cacheMtime('x'), self.cacheMtime()].join())
        self.cacheCompile(self.params.fresh ?? false)
        return self.params.k`),
    })
    advance(0)
    const made = async (path) => (await site.get(path)).headers['x-made']
    expect(await made('/a?k=x')).toBe('0,0')
    expect(await made('/a')).toBe(`${Date.now()},0`)
    expect(await made('/a')).toBe(`${Date.now()},${Date.now()}`)
    expect(await texts(site, '/a?k=x&fresh=1', '/a?k=x', '/a')).toEqual(['3', '3', '2'])
  })

  test("the chain's serves every page without one of its own", async () => {
    const site = await serve(
      { 'a.psp': `+{k}<? ++n ?>${COUNTER}`, 'own.psp': page("return 'same'") },
      { chain: [staticPages(), cacheHandler((self) => self.params.k)] },
    )
    expect(await texts(site, '/a?k=x', '/a?k=y', '/a?k=x', '/own?k=x', '/own?k=y')).toEqual([
      'x1',
      'y2',
      'x1',
      '1',
      '1',
    ])
  })
})

describe('cachePurge', () => {
  const counted = `${STATIC}<? ++n ?>${COUNTER}`
  const files = {
    'blog/index.psp': counted,
    'blog/é.psp': counted,
    'blog/tag.psp': `<perl static>++n</perl>${COUNTER}`,
    'blogger.psp': counted,
    'purge.psp': '<perl>await self.cachePurge(self.params.path)</perl>',
  }
  test.for([
    ['/blog', '2221'],
    ['/blog/', '2221'],
    ['/blog/é', '1211'],
    ['/blog/%C3%A9.psp', '1211'],
    ['/blog/index.psp', '2111'],
    ['/', '2222'],
    ['/blo', '1111'],
  ])('%s', async ([path, expected]) => {
    const site = await serve(files)
    const all = async () => (await texts(site, '/blog/', '/blog/%C3%A9', '/blog/tag', '/blogger')).join('')
    await all()
    expect((await site.get('/purge', { form: { path } })).status).toBe(200)
    expect(await all()).toBe(expected)
  })

  test('outlasts a restart', async () => {
    const site = await serve({ ...files, 'a.psp': `${STATIC}<? Math.random() ?>` }, (dir) => ({
      cacheDir: join(dir, 'c'),
    }))
    const first = await site.text('/a')
    await site.restart()
    await site.get('/purge?path=/a')
    await site.restart()
    expect(await site.text('/a')).not.toBe(first)
  })
})

describe('beyond memory', () => {
  const files = { 'a.psp': `${STATIC}<? Math.random() ?>`, 'tag.psp': '<perl static>Math.random()</perl>' }
  const onDisk = (dir) => ({ cacheDir: join(dir, 'cache') })
  const entriesOf = (site) =>
    readdirSync(join(site.dir, 'cache'), { recursive: true })
      .filter((name) => name.endsWith('.wdc'))
      .map((name) => join(site.dir, 'cache', name))

  test('output outlives a restart, unless the cache is flushed', async () => {
    let startupCacheFlush = false
    const site = await serve(files, (dir) => ({ ...onDisk(dir), startupCacheFlush }))
    const first = await texts(site, '/a', '/tag')
    await site.restart()
    expect(await texts(site, '/a', '/tag')).toEqual(first)
    startupCacheFlush = true
    await site.restart()
    expect(await site.text('/a')).not.toBe(first[0])
  })

  test('a ttl that the options gain reaches output from before', async () => {
    let ttl: number | undefined
    const site = await serve(files, (dir) => ({ ...onDisk(dir), chain: [staticPages({ ttl })] }))
    const first = await site.text('/a')
    ttl = 60
    await site.restart()
    advance(61_000)
    expect(await site.text('/a')).not.toBe(first)
  })

  test.for([
    ['emptied', () => ''],
    ['cut short', (bytes) => bytes.subarray(0, -3)],
    ['changed', (bytes) => Buffer.concat([bytes.subarray(0, -1), Buffer.from('x')])],
  ])('entries that were %s fail no request', async ([, damage]) => {
    const site = await serve(files, onDisk)
    const first = await site.text('/a')
    await site.close()
    expect(entriesOf(site).length).toBeGreaterThan(1)
    for (const file of entriesOf(site)) writeFileSync(file, damage(readFileSync(file)))
    await site.restart()
    expect(await site.text('/a')).toMatch(/^0\.\d+$/)
    expect(await site.text('/a')).not.toBe(first)
  })

  test('a cacheDir that cannot be written fails no request', async () => {
    const site = await serve(files, (dir) => ({ cacheDir: join(dir, 'pages/a.psp/cache') }))
    const [first, second] = await texts(site, '/a', '/a')
    expect(first).toMatch(/^0\.\d+$/)
    expect(second).toBe(first)
  })

  test('two sites share output and purges through a Keyv store', async () => {
    const cacheStore = new Keyv()
    const all = { ...files, 'purge.psp': "<perl>await self.cachePurge('/a')</perl>" }
    const [one, two] = [await serve(all, { cacheStore }), await serve(all, { cacheStore })]
    const first = await texts(one, '/a', '/tag')
    expect(await texts(two, '/a', '/tag')).toEqual(first)
    await two.get('/purge')
    expect(await one.text('/a')).not.toBe(first[0])
  })

  test.for([
    ['fails', () => Promise.reject(new Error('down'))],
    ['hangs', () => new Promise(() => {})],
  ])('a store that %s fails no request', async ([, call]) => {
    const site = await serve(files, { cacheStore: { get: call, set: call, delete: call } })
    const [first, second] = await texts(site, '/a', '/a')
    expect(first).toMatch(/^0\.\d+$/)
    expect(second).toBe(first)
    expect(site.errors).not.toEqual([])
  })

  test('a page that was pushed out of memory is loaded again', async () => {
    const site = await serve({ 'a.psp': `<? ++n ?>${COUNTER}`, 'b.psp': 'b' }, { cacheMax: 1 })
    expect(await texts(site, '/a', '/a', '/b', '/a')).toEqual(['1', '2', 'b', '1'])
  })
})
