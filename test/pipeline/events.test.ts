import { describe, expect, test, vi } from 'vitest'
import { serve } from '../support/site.ts'

const EVENTS = { headers: { accept: 'text/event-stream' } }
const withSse = (body, markup = 'page') => `<start_html sse>${markup}
__PERL__
import { setTimeout as sleep } from 'node:timers/promises'
async function* sse(self) { ${body} }`

/** Pages push to `log`, through `app.locals`. */
async function logging(source, options) {
  const log = []
  const mount = (app, pages) => {
    app.locals.log = log
    app.use(pages)
  }
  return { log, site: await serve({ 'a.psp': source }, options, { mount }) }
}

test('text is escaped, markup is not, and objects are JSON', async () => {
  const site = await serve({
    'a.psp': withSse('yield "<a>"; yield html`<b>${"<"}</b>`; yield { n: 1 }; yield { event: "e", id: 2, data: [0] }'),
  })
  const { text, headers } = await site.get('/a', EVENTS)
  expect(text).toBe('data: &lt;a&gt;\n\ndata: <b>&lt;</b>\n\ndata: {"n":1}\n\nevent: e\nid: 2\ndata: [0]\n\n')
  expect(headers).toMatchObject({ vary: 'Accept', 'cache-control': 'private, no-cache, no-transform' })
})

test('only a GET that names the type gets the stream, from a page that has one', async () => {
  const site = await serve({ 'a.psp': withSse('yield 1'), 'b.psp': 'page' })
  const { text, headers } = await site.get('/a', { headers: { accept: '*/*' } })
  expect(text).toContain('page')
  expect(headers.vary).toMatch(/, Accept$/)
  expect(await site.text('/a', { ...EVENTS, method: 'POST' })).toContain('page')
  expect(await site.text('/b', EVENTS)).toBe('page')
})

test('a named generator runs after `before`, without `load` or kept output', async () => {
  const site = await serve({
    'a.psp': `<start_html static sse="feed">
__PERL__
const before = (self) => (self.params.n ? { n: self.params.n } : err('who?', 401))
const load = () => err('load')
function* feed(self) { yield self.vars.n }`,
  })
  expect([await site.text('/a?n=1', EVENTS), await site.text('/a?n=2', EVENTS)]).toEqual(['data: 1\n\n', 'data: 2\n\n'])
  expect((await site.get('/a', EVENTS)).status).toBe(401)
})

test.each([
  ['self.header("X-A", "1"); yield 1', { status: 200, headers: { 'x-a': '1' }, text: 'data: 1\n\n' }],
  ['self.status(204)', { status: 204, text: '' }],
  ['err("no", 403)', { status: 403 }],
  ['self.redirect("/b")', { status: 302, headers: { location: '/b' } }],
  ['null.x', { status: 500, text: expect.stringContaining('a.psp:4') }],
])('before its first wait, a generator can still do %s', async (code, expected) => {
  const site = await serve({ 'a.psp': withSse(code) })
  expect(await site.get('/a', EVENTS)).toMatchObject(expected)
})

test('a handler that is no generator fails before anything is sent', async () => {
  const site = await serve({ 'a.psp': '<start_html sse>\n__PERL__\nconst sse = () => "text"' })
  expect((await site.get('/a', EVENTS)).status).toBe(500)
  expect(site.errors).toMatchObject([{ code: 'bad-argument', line: 1 }])
})

test.each(['await sleep(20)', 'yield 1'])(
  'a throw after %s ends the stream, and is logged once with its place',
  async (first) => {
    const site = await serve({ 'a.psp': withSse(`${first}\nthrow new Error("hush")`) })
    expect(await site.get('/a', EVENTS)).toMatchObject({ status: 200, text: expect.not.stringContaining('hush') })
    expect(site.errors).toMatchObject([{ reason: expect.stringContaining('hush'), line: 5 }])
  },
)

test('a stream has no timeout', async () => {
  const site = await serve({ 'a.psp': withSse('await sleep(700); yield 1') }, { timeout: 500 })
  expect(await site.text('/a', EVENTS)).toBe('data: 1\n\n')
})

test.each(['the client leaves', 'the middleware closes'])('the generator ends when %s', async (how) => {
  const code = 'try { await sleep(1e6, 0, { signal: self.signal }) } finally { self.vars.log.push("ended") }'
  const { site, log } = await logging(withSse(code))
  const response = await fetch(`${site.url}/a`, EVENTS)
  if (how === 'the client leaves') await response.body.cancel()
  else await Promise.all([site.close(), response.text()])
  await vi.waitFor(() => expect(log).toEqual(['ended']))
  expect(site.errors).toEqual([])
})

test('the generator ends if an extension answers in its place', async () => {
  const chain = [{ name: 'late', request: (self, next) => next().then(() => self.err('no', 409)) }]
  const { site, log } = await logging(withSse('try { yield 1 } finally { self.vars.log.push("ended") }'), { chain })
  expect((await site.get('/a', EVENTS)).status).toBe(409)
  await vi.waitFor(() => expect(log).toEqual(['ended']))
})

describe("htmx 4's SSE extension, which accepts both kinds of answer,", () => {
  const from = (target, more) => ({
    headers: {
      accept: 'text/html, text/event-stream',
      'hx-request': 'true',
      'hx-request-type': 'partial',
      'hx-target': target,
      ...more,
    },
  })
  const full = { 'hx-request-type': 'full' }

  test.each([
    ['a section that fires', from('p#a'), /^A$/],
    ['the stream if none does', from('p#b'), /^data: 1/],
    ['the stream if it accepts only that', from('p#a', EVENTS.headers), /^data: 1/],
    ['the page to select from', from('p#b', { ...full, 'hx-source': 'button' }), /^<!DOCTYPE/],
    ['the page for a boosted link', from('body', { ...full, 'hx-boosted': 'true' }), /^<!DOCTYPE/],
    ['the stream for a body that connects', from('body', { ...full, 'hx-source': 'body' }), /^data: 1/],
  ])('gets %s', async (_, init, expected) => {
    const site = await serve({ 'a.psp': withSse('yield 1', '<htmx target=a>A</htmx>') })
    expect(await site.text('/a', init)).toMatch(expected)
  })
})
