import { statSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { page, probe } from '../support/render.ts'
import { serve } from '../support/site.ts'

const running = (body, files = {}, options = {}) =>
  serve({ 'a.psp': page('dropped<perl handler/>', `async function handler(self) { ${body} }`), ...files }, options)

async function resultOf(expression, path = '/a', init = {}) {
  const site = await running(`self.redirect({ json: ${expression} })`)
  return JSON.parse(await site.text(path, init))
}

describe('the request', () => {
  test('parameters come from the query, then the body, then the route', async () => {
    const code =
      "const before = (self) => self.redirect({ json: [self.params, self.query, self.form, self.multiParam('a')] })"
    const site = await serve({ '[id].psp': page('', code) })
    const [params, query, form, all] = JSON.parse(await site.text('/7?a=1&a=2&q=x&id=8', { form: { a: '3', id: '9' } }))
    expect(params).toEqual({ a: '3', q: 'x', id: '7' })
    expect([query, form, all]).toEqual([{ a: '2', q: 'x', id: '8' }, { a: '3', id: '9' }, ['1', '2', '3']])
  })

  test("a JSON body's scalars are parameters", async () => {
    const json = { n: 1, on: true, deep: { a: 1 } }
    expect(await resultOf('[self.params, self.body]', '/a', { json })).toEqual([{ n: '1', on: 'true' }, json])
  })

  test('cookies, partial, req and res', async () => {
    const headers = { cookie: 'a=caf%C3%A9', 'hx-request': 'true' }
    const expression =
      "[self.cookies, self.partial, self.req.get('cookie'), self.res.statusCode, self.params.constructor]"
    expect(await resultOf(expression, '/a', { headers })).toEqual([{ a: 'café' }, true, headers.cookie, 200, null])
  })

  test("WebDyne's spellings", async () => {
    const cgi = "(cgi => [cgi.param(), cgi.param('a'), cgi.multi_param('a'), cgi.Vars(), cgi.upload('f')])(self.CGI())"
    expect(await resultOf(cgi, '/a?a=1&a=2')).toEqual([['a'], '2', ['1', '2'], { a: '2' }, null])
    const names =
      'render_block render_reset no_cache source_mtime render_time cache_mtime cache_compile cache_inode not_found'
    expect(await resultOf(`'${names}'.split(' ').filter((name) => typeof self[name] !== 'function')`)).toEqual([])
    expect(await resultOf('self.r() === self.req && self.request() === self.req')).toBe(true)
  })
})

describe('the response', () => {
  test('status, headers and cookies, whose methods give nothing to print', async () => {
    const site = await serve(
      {
        'a.psp': `<? self.status(201) ?><? self.header('X-A', ['1', 'é€']) ?><? self.header('Content-Type', 'text/x') ?><? self.cookie('a', 'b c') ?><? self.cookie('d', 'e', { httpOnly: false }) ?><? self.noCache() ?><? self.trigger('saved', { id: 1 }) ?><? self.onEnd(() => {}) ?><? self.resetForm() ?><? self.cacheCompile() ?>ok`,
      },
      { noCache: false },
    )
    const { status, headers, text } = await site.get('/a')
    expect([status, text]).toEqual([201, 'ok'])
    expect(headers).toMatchObject({
      'x-a': '1, é%E2%82%AC',
      'content-type': 'text/x; charset=utf-8',
      'cache-control': 'private, no-cache',
      'hx-trigger': '{"saved":{"id":1}}',
      'set-cookie': ['a=b%20c; Path=/; HttpOnly; SameSite=Lax', 'd=e; Path=/; SameSite=Lax'],
    })
  })

  test("a visitor's text cannot add a header", async () => {
    const site = await running("self.header('X-A', self.params.v)")
    const { status, headers } = await site.get('/a?v=1%0D%0AX-B:+2')
    expect([status, headers['x-b']]).toEqual([500, undefined])
  })

  test('a page may answer through Express itself', async () => {
    const site = await running('self.res.status(202).json({ a: 1 })')
    expect(await site.get('/a')).toMatchObject({ status: 202, text: '{"a":1}' })
    expect(site.errors).toEqual([])
  })

  test('a page may stream a download', async () => {
    const body =
      "const { pipeline } = await import('node:stream/promises'); await pipeline(['a', 'b'], self.res.attachment('a.txt'))"
    const site = await running(body)
    expect(await site.get('/a')).toMatchObject({
      text: 'ab',
      headers: { 'content-disposition': expect.stringContaining('a.txt') },
    })
    expect(site.errors).toEqual([])
  })

  test.for(['', "self.redirect('/b')", 'self.notFound()', "throw new Error('x')"])(
    'onEnd runs after %j',
    async (end) => {
      const ended = probe(onTestFinished, [])
      const site = await running(`self.onEnd(() => probe.push(self.res.writableEnded)); ${end}`)
      await site.get('/a')
      await vi.waitFor(() => expect(ended).toEqual([true]))
    },
  )

  test('when the client leaves, the signal aborts and onEnd runs, also if asked for afterwards', async () => {
    const log = probe(onTestFinished, [])
    const site = await running(`self.onEnd(() => probe.push('end')); probe.push('start')
      await new Promise((done) => self.signal.addEventListener('abort', done))
      self.onEnd(() => probe.push('late'))
      self.signal.throwIfAborted()`)
    const client = new AbortController()
    const request = fetch(`${site.url}/a`, { signal: client.signal }).catch(() => {})
    await vi.waitFor(() => expect(log).toEqual(['start']), 5000)
    client.abort()
    await request
    await vi.waitFor(() => expect(log).toEqual(['start', 'end', 'late']), 5000)
    expect(site.errors).toEqual([])
  })
})

describe('leaving', () => {
  test('a redirect suits the request, and keeps its cookies', async () => {
    const site = await running("self.cookie('a', '1'); self.redirect('/é b?x=%20')")
    const location = '/%C3%A9%20b?x=%20'
    expect(await site.get('/a')).toMatchObject({ status: 302, text: '', headers: { location } })
    expect(await site.get('/a', { form: {} })).toMatchObject({
      status: 303,
      headers: { 'set-cookie': [expect.any(String)] },
    })
    const { status, headers } = await site.get('/a', { headers: { 'hx-request': 'true' } })
    expect([status, headers['hx-redirect'], headers.location]).toEqual([200, location, undefined])
  })

  test('a plain URL stays on the origin, and `uri` goes anywhere', async () => {
    const site = await running('const { to, uri } = self.params; self.redirect(to ?? { uri, status: 301 })')
    const to = (url) => site.get(`/a?to=${encodeURIComponent(url)}`)
    for (const url of [
      'https://a.example/',
      '//a.example',
      '/\\a.example',
      '/\t/a.example',
      'http:a.example',
      'javascript:1',
    ])
      expect((await to(url)).status, url).toBe(500)
    for (const url of ['b', '../b', '?a=1', `${site.url}/b`]) expect((await to(url)).headers.location).toBe(url)
    expect(await site.get('/a?uri=https://a.example/')).toMatchObject({
      status: 301,
      headers: { location: 'https://a.example/' },
    })
  })

  test.for([
    ["{ html: '<b>' }", 200, 'text/html', '<b>'],
    ["{ html: html`<b>${'<'}`, status: 422 }", 422, 'text/html', '<b>&lt;'],
    ["{ text: '<b>' }", 200, 'text/plain', '<b>'],
    ['{ json: [1], status: 201 }', 201, 'application/json', '[1]'],
    ["{ file: '_b.psp' }", 200, 'text/html', 'b 1 _b.psp\n'],
    ["{ file: '~/c.txt', status: 410 }", 410, 'text/plain', '<c>'],
  ])('redirect(%s)', async ([target, status, type, text]) => {
    const files = {
      '_b.psp': page("${who} +{q} <? self.filename().split('/').pop() ?>", "const load = () => ({ who: 'b' })"),
      'c.txt': '<c>',
    }
    const site = await running(`self.status(404); self.print('x'); self.redirect(${target})`, files)
    expect(await site.get('/a?q=1')).toMatchObject({
      status,
      text,
      headers: { 'content-type': `${type}; charset=utf-8` },
    })
  })

  test.for([
    ['a.psp', 'redirect-loop'],
    ['../secret.txt', 'include-refused'],
  ])('redirect({ file: %j }) fails', async ([file, code]) => {
    const site = await running(`self.redirect({ file: '${file}' })`, { '../secret.txt': 'hush' })
    expect((await site.get('/a')).status).toBe(500)
    expect(site.errors).toMatchObject([{ code, line: 3 }])
  })

  test.for([
    ["self.redirect('/b')", 302],
    ['self.notFound()', 404],
    ["self.err('no', 403)", 403],
  ])('%s stands even if caught, and no later code runs', async ([leave, status]) => {
    const ran = probe(onTestFinished, [])
    const caught = `try { ${leave} } catch {} try { self.redirect({ text: 'second' }) } catch {}`
    const site = await serve({
      'a.psp': `<perl>${caught}</perl><? probe.push(1) ?>`,
      'b.psp': `<? await null; ${caught} ?><? probe.push(1) ?>`,
      'c.psp': page('<? probe.push(1) ?>', `function before(self) { ${caught} }`),
      'd.psp': `<perl>${caught} throw new Error('other')</perl>`,
    })
    for (const path of ['/a', '/b', '/c', '/d']) expect((await site.get(path)).status, path).toBe(status)
    expect(ran).toEqual([])
  })
})

test.for([
  ['2', 'self.redirect({ html: self.render(), status: 201 })', 201, '(2)'],
  ['2', "try { self.redirect({ html: self.render() }) } catch {} try { self.redirect('/b') } catch {}", 200, '(2)'],
  ["err('no', 409)", 'self.redirect({ html: self.render() })', 409, 'no'],
  ['new Promise(() => {})', 'self.redirect({ html: self.render() })', 503, 'Service Unavailable'],
])('a redirect waits for markup that gives %s: %s', async ([value, body, status, text]) => {
  const markup = `x<perl handler>(<perl>await new Promise((done) => setImmediate(done))</perl><perl>${value}</perl>)</perl><? err('ran') ?>`
  const files = { 'a.psp': page(markup, `function handler(self) { ${body} }`), '_error.psp': '${message}' }
  const site = await serve(files, status === 503 ? { timeout: 20 } : {})
  expect(await site.get('/a')).toMatchObject({ status, text })
})

test('facts about the page are of the page, also in an include', async () => {
  const facts =
    '[self.filename(), self.cwd(), self.sourceMtime(), self.inode(), self.inode(1), self.renderTime(), self.meta().hits = (self.meta().hits ?? 0) + 1, self.cacheMtime()]'
  const site = await serve({
    'x/a.psp': '<include file="../_a.inc">',
    '_a.inc': `<? self.redirect({ json: ${facts} }) ?>`,
  })
  const first = JSON.parse(await site.text('/x/a'))
  const [file, cwd, mtime, inode, seeded, time, hits, kept] = JSON.parse(await site.text('/x/a'))
  expect([file, cwd, mtime]).toEqual([
    join(site.dir, 'pages/x/a.psp'),
    join(site.dir, 'pages/x'),
    statSync(file).mtimeMs,
  ])
  expect([inode, hits, kept]).toEqual([first[3], 2, 0])
  expect(seeded).not.toBe(inode)
  expect(time).toBeGreaterThan(0)
})

test('a redirect with a fallback follows only an address on this origin', async () => {
  const site = await running("self.redirect(self.body.next, { fallback: '/home' })")
  const after = async (next) => (await site.get('/a', { json: { next } })).headers.location
  const foreign = ['//other.example', '/\\other.example', '/\t/other.example', 'http:other.example', 'javascript:go()']
  for (const next of [undefined, null, '', ' ', 7, ['/b'], { uri: 'https://other.example' }, 'http://[', ...foreign])
    expect([next, await after(next)]).toEqual([next, '/home'])
  for (const next of ['/b?c=d#e', 'b', `${site.url}/b`]) expect(await after(next)).toBe(next)
})

test.for(['', '?next=//other.example'])("the hint for a visitor's address names the fallback: %j", async (query) => {
  const site = await running('self.redirect(self.params.next)')
  await site.get(`/a${query}`)
  expect(site.errors[0].hint).toContain('{ fallback')
})

test.for(['/.//other.example', '..//other.example', '/a/%2e%2e//other.example'])(
  'a redirect to %s stays on this origin, for htmx too',
  async (next) => {
    const site = await running("self.redirect(self.form.next, { fallback: '/home' })")
    for (const sent of [{}, { 'hx-request': 'true' }]) {
      const { headers } = await site.get('/a', { form: { next }, headers: sent })
      expect(new URL(headers.location ?? headers['hx-redirect'], site.url).origin).toBe(site.url)
    }
  },
)
