import { join } from 'node:path'
import { describe, expect, test, vi } from 'vitest'
import { cacheHandler, staticPages, template } from '../../src/index.ts'
import { serve } from '../support/site.ts'

const withHooks = (files, hooks) => serve(files, { chain: [{ name: 'mine', ...hooks }] })

test('chains add up from the outside in, and the order is that of the manual', async () => {
  const log = []
  const logger = (name) => ({
    name,
    async request(_self, next) {
      log.push(name)
      await next()
      log.push(`/${name}`)
    },
  })
  const site = await serve(
    {
      '_l.psp': '<block name="body"></block>\n__PERL__\nfunction before(self) { self.vars.log.push("layout") }',
      'a/bc/d.psp': '',
      'a/b/c.psp': `<? void vars.log.push('markup') ?>\n__PERL__
        const chain = [{ name: 'own', request(self, next) { self.vars.log.push('own'); return next() } }]
        function before(self) { self.vars.log.push('before') }
        function load(self) { self.vars.log.push('load') }`,
    },
    {
      chain: {
        '/a/b': [logger('b')],
        '/a/bc': [logger('never')],
        '/': [logger('root'), template('_l.psp'), cacheHandler(() => void log.push('cache'))],
      },
    },
    { mount: (app, pages) => Object.assign(app.locals, { log }) && app.use(pages) },
  )
  await site.get('/a/b/c')
  expect(log).toEqual(['root', 'b', 'own', 'layout', 'before', 'cache', 'load', 'markup', '/b', '/root'])
})

describe('request', () => {
  test.for([
    ['x', 200],
    ["<? self.redirect('/b') ?>", 302],
    ['<? await Promise.reject(new Error("no")) ?>', 500],
    ['<? await new Promise(() => {}) ?>', 503],
  ])('can set a header after %s', async ([page, status]) => {
    const request = async (self, next) => {
      await next()
      self.header('X-After', 'yes')
    }
    const site = await serve({ 'a.psp': page }, { chain: [{ name: 'mine', request }], timeout: 200 })
    expect(await site.get('/a')).toMatchObject({ status, headers: { 'x-after': 'yes' } })
  })

  test('the page runs once, however often next is called', async () => {
    const site = await withHooks(
      { 'a.psp': '<? ++n ?>\n__PERL__\nlet n = 0' },
      { request: (_, next) => next().then(next) },
    )
    expect([await site.text('/a'), await site.text('/a')].map(Number)).toEqual([1, 2])
  })

  test('one that does not go on is an error that names it', async () => {
    const site = await withHooks({ 'a.psp': 'x' }, { request() {} })
    expect(await site.text('/a')).toContain('The `request` hook of `mine` ended without an answer')
  })

  test('it does not run for assets unless it asks', async () => {
    const site = await withHooks({ 'a.txt': 'x' }, { request: (self) => self.err() })
    expect(await site.text('/a.txt')).toBe('x')
  })
})

describe('members', () => {
  test('methods and getters, in both spellings, only in their folder', async () => {
    const members = {
      shoutName() {
        return this.who.toUpperCase()
      },
      get who() {
        return this.params.who
      },
    }
    const site = await serve(
      { 'in/a.psp': '<? self.shoutName() + self.shout_name() ?>', 'a.psp': '<? typeof self.shoutName ?>' },
      { chain: { '/in': [{ name: 'mine', members }] } },
    )
    expect([await site.text('/in/a?who=a'), await site.text('/a')]).toEqual(['AA', 'undefined'])
  })

  test('a name that the page object has is refused at start', async () => {
    await expect(withHooks({}, { members: { render() {} } })).rejects.toThrow('adds `self.render`')
  })
})

test('chooseFile stands in for pages, includes and layouts, and cacheKey keeps them apart', async () => {
  const chooseFile = (file, self, exists) => {
    const other = file.replace(/\.\w+$/, `.${self.params.skin}$&`)
    return exists(other) ? other : undefined
  }
  const site = await serve(
    {
      'a.psp': 'a<include file="_i.inc"><? ++n ?>\n__PERL__\nlet n = 0',
      '_i.inc': 'i',
      '_i.dark.inc': 'I',
      '_l.psp': 'l<block name="body"></block>',
      '_l.dark.psp': 'L<block name="body"></block>',
      'b.psp': 'b',
      'b.dark.psp': 'B',
    },
    { chain: [{ name: 'skin', chooseFile, cacheKey: (self) => self.params.skin }, staticPages(), template('_l.psp')] },
  )
  for (const [path, text] of [
    ['/a', 'lai1'],
    ['/a?skin=dark', 'LaI2'],
    ['/a', 'lai1'],
    ['/b?skin=dark', 'LB'],
  ])
    expect((await site.text(path)).trim()).toBe(text)
})

test('an async cacheKey is refused, since every promise would be one key', async () => {
  const site = await withHooks({ 'a.psp': '<start_html static>' }, { cacheKey: async () => 'x' })
  expect(await site.text('/a')).toContain('The `cacheKey` of `mine`')
})

test("handler resolves the names that the page's code does not have", async () => {
  const site = await withHooks(
    { 'a.psp': '<perl handler="own"/> <perl handler="far::away" param="p"/>\n__PERL__\nconst own = () => "own"' },
    { handler: (name) => (_self, param) => `${name}(${param})` },
  )
  expect((await site.text('/a')).trim()).toBe('own far::away(p)')
})

test('controlAttributes are added, escaped', async () => {
  const site = await withHooks(
    { 'a.psp': '<textfield name="q">' },
    { controlAttributes: ({ tag, name }) => ({ title: `"${tag} ${name}` }) },
  )
  expect(await site.text('/a')).toContain(' title="&quot;textfield q"')
})

describe('tags', () => {
  const tags = {
    parts: { required: ['of'], render: (_self, { of }) => [{ shown: `${of.literals.join('|')}=${of.values}` }] },
  }

  test('get literal and substituted parts, and show their result as a handler does', async () => {
    const site = await withHooks(
      { 'a.psp': '<PARTS of="a&amp;+{q}b">[${shown}]</parts>', 'b.psp': '<parts></parts>' },
      { tags },
    )
    expect(await site.text('/a?q=%3C')).toBe('[a&amp;|b=&lt;]')
    expect(await site.text('/b')).toMatch(/b\.psp:1:1.*`of`/)
  })

  test("are refused in a page's own chain, and under a name that is taken", async () => {
    const site = await serve({
      'a.psp': '<x></x>\n__PERL__\nconst chain = [{ name: "mine", tags: { x: { render() {} } } }]',
    })
    expect(await site.text('/a')).toMatch(/a\.psp:3.*do not work in a page's own/)
    await expect(withHooks({}, { tags: { block: tags.parts } })).rejects.toThrow('a WebDyne tag already')
  })
})

describe('setup and close', () => {
  test('run once, though the extension is in two folders', async () => {
    const mine = { name: 'mine', setup: vi.fn(), close: vi.fn(() => Promise.reject(new Error('stuck'))) }
    const site = await serve({ 'a/x.psp': '', 'b/x.psp': '' }, { chain: { '/a': [mine], '/b': [mine] } })
    await site.close()
    await site.close()
    expect(mine.setup.mock.calls).toEqual([[expect.objectContaining({ root: join(site.dir, 'pages') })]])
    expect(mine.close.mock.calls).toEqual(mine.setup.mock.calls)
    expect(site.errors.map(({ reason }) => reason)).toEqual(['stuck'])
  })

  test('a setup that fails later is reported', async () => {
    const site = await withHooks({}, { setup: () => Promise.reject(new Error('late')) })
    await vi.waitFor(() => expect(site.errors.map(({ reason }) => reason)).toEqual(['late']))
  })

  test("a page's own extension closes when the page is replaced", async () => {
    const page = (version) => `<? log.join() ?>\n__PERL__\nimport { log } from '../lib/log.ts'
      const chain = [{ name: 'own', setup() { log.push('+${version}') }, close() { log.push('-${version}') } }]`
    const site = await serve({ 'a.psp': page('1'), '../lib/log.ts': 'export const log = []' })
    await site.get('/a')
    site.write('a.psp', page('22'))
    await vi.waitFor(async () => expect((await site.text('/a')).trim()).toBe('+1,+22,-1'))
  })
})
