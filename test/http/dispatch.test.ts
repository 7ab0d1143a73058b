import { symlinkSync } from 'node:fs'
import { join } from 'node:path'
import express from 'express'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { page, probe } from '../support/render.ts'
import { serve } from '../support/site.ts'

describe('routes', () => {
  const files = {
    'index.psp': 'home ^{base}',
    'a/b.psp': 'b',
    'shop/app.psp': 'app',
    'users/[id].psp': 'user +{id}',
    'users/new.psp': 'new',
    'café menu.psp': 'menu',
    'site.css': 'b{}',
  }

  test.for([
    ['', (app, pages) => app.use(pages)],
    ['/site', (app, pages) => app.use('/site', pages)],
    ['/t/acme/v1', (app, pages) => app.use('/t/:tenant', express.Router().use('/v1', pages))],
    ['/sub', (app, pages) => app.use('/sub', express().use(pages))],
  ])('under %j', async ([base, mount]) => {
    const site = await serve(files, {}, { mount })
    const expected = {
      '/': `home ${base}`,
      '/a/b': 'b',
      '/a/b.psp?x': 'b',
      '/shop/': 'app',
      '/users/a%20b': 'user a b',
      '/users/new': 'new',
      '/caf%C3%A9%20menu': 'menu',
      '/site.css': 'b{}',
      '/a/': 'host: not found',
      '/a/b/c': 'host: not found',
    }
    for (const [path, text] of Object.entries(expected)) expect(await site.text(base + path), path).toBe(text)
    expect((await site.get(`${base}/shop?x=1`)).headers.location).toBe(`${base}/shop/?x=1`)
    expect((await site.get(`${base}/shop`, { form: {} })).status).toBe(308)
    if (base) expect((await site.get(`${base}?x=1`)).headers.location).toBe(`${base}/?x=1`)
  })

  test('private files are not found, however they are spelt', async () => {
    const hidden = ['_a.psp', '_d/a.css', '.env', '.git/a.txt', 'a.inc', 'a.ts', 'a.json', '../out.txt', 'a.psp.bak']
    const site = await serve({
      ...Object.fromEntries(hidden.map((name) => [name, 'hush'])),
      'p.psp': page('ok', '// hush'),
    })
    symlinkSync(join(site.dir, 'out.txt'), join(site.dir, 'pages/link.txt'))
    symlinkSync(join(site.dir, 'pages/p.psp'), join(site.dir, 'pages/source.txt'))
    const spellings = [
      '%5Fa',
      '_a',
      '%2e%2e/out.txt',
      '..%5Cout.txt',
      'link.txt',
      'source.txt',
      'p.psp%00.txt',
      'p.psp.',
      'p.PSP',
    ]
    for (const path of [...hidden, ...spellings]) expect(await site.text(`/${path}`), path).toBe('host: not found')
  })
})

describe('headers', () => {
  test('HEAD has the headers of GET and no body', async () => {
    const site = await serve({ 'a.psp': 'é' }, { headers: { 'X-Frame-Options': 'DENY' } })
    const headers = {
      'content-type': 'text/html; charset=utf-8',
      'content-length': '2',
      'cache-control': 'private, no-cache',
      'x-frame-options': 'DENY',
    }
    expect(await site.get('/a')).toMatchObject({ status: 200, headers, text: 'é' })
    expect(await site.get('/a', { method: 'HEAD' })).toMatchObject({ status: 200, headers, text: '' })
  })

  test("the page's own win over the options", async () => {
    const source = "<? self.header('Cache-Control', 'max-age=5') ?><? self.header('x-a', 'page') ?>"
    const site = await serve({ 'a.psp': source }, { headers: { 'X-A': 'option' } })
    expect((await site.get('/a')).headers).toMatchObject({ 'cache-control': 'max-age=5', 'x-a': 'page' })
  })

  test('a 204 has no body', async () => {
    const site = await serve({ 'a.psp': 'x<? self.status(204) ?>' })
    const { status, headers } = await site.get('/a')
    expect([status, headers['content-length']]).toEqual([204, undefined])
  })
})

describe('errors', () => {
  const SETS = "<? self.header('X-A', 1) ?><? self.cookie('a', 1) ?><? self.header('Content-Type', 'text/csv') ?>"
  const files = {
    'crash.psp': `hush${SETS}<? self.secret.hush ?>`,
    'deny.psp': `hush${SETS}<? err('<members>', 403) ?>`,
    'gone.psp': "<perl>throw Object.assign(new Error('No such order'), { name: 'NotFoundError', status: 404 })</perl>",
    'down.psp': "<? err('hush', 503) ?>",
    'shop/deep/a.psp': '<? 1 +* ?>',
  }
  const errorPages = { '_error.psp': '${status} ${message}', 'shop/_error.psp': 'shop ${status}' }

  test('with no error page, the host gets the error, and it is not logged too', async () => {
    const site = await serve(files)
    const { status, text, headers } = await site.get('/crash')
    expect([status, headers['x-a'], headers['set-cookie']]).toEqual([500, undefined, undefined])
    expect(text).toMatch(/^host: \S+crash\.psp:1:\d+: TypeError/)
    expect(site.errors).toHaveLength(1)
  })

  test.for([
    ['/crash', 500, '500 Internal Server Error', 1],
    ['/deny', 403, '403 &lt;members&gt;', 0],
    ['/gone', 404, '404 No such order', 0],
    ['/down', 503, '503 Service Unavailable', 1],
    ['/shop/deep/a', 500, 'shop 500', 1],
  ])('the nearest _error.psp answers %s', async ([path, status, text, logged]) => {
    const site = await serve({ ...files, ...errorPages })
    expect(await site.get(path)).toMatchObject({
      status,
      text,
      headers: { 'content-type': 'text/html; charset=utf-8' },
    })
    expect(site.errors).toHaveLength(logged)
  })

  test('an error page that fails is logged, and the first error goes to the host', async () => {
    const site = await serve({ ...files, '_error.psp': '${absent}' })
    expect((await site.get('/deny')).status).toBe(403)
    expect(site.errors.map(({ code }) => code)).toEqual(['unknown-variable', 'raised'])
  })

  test('an error page may redirect', async () => {
    const site = await serve({ ...files, '_error.psp': "<? vars.status === 403 ? self.redirect('/login') : '' ?>" })
    expect((await site.get('/deny')).headers.location).toBe('/login')
  })

  test('onError gets the error and the request', async () => {
    const onError = vi.fn()
    await (await serve({ ...files, ...errorPages }, { onError })).get('/crash?a')
    expect(onError.mock.calls).toMatchObject([[{ line: 1, cause: { name: 'TypeError' } }, { url: '/crash?a' }]])
  })

  test('by default, only a local and unproxied request sees the source, and none in production', async () => {
    const site = await serve({ ...files, ...errorPages }, { errorShow: undefined })
    expect(await site.text('/crash')).toContain('secret.hush')
    for (const headers of [{ 'x-forwarded-for': '192.0.2.1' }, { host: 'shop.example' }])
      expect(await site.text('/crash', { headers })).toBe('500 Internal Server Error')
    vi.stubEnv('NODE_ENV', 'production')
    onTestFinished(() => vi.unstubAllEnvs())
    await site.restart()
    expect(await site.text('/crash')).toBe('500 Internal Server Error')
  })

  test('the nearest _404.psp answers for a missing page and for notFound()', async () => {
    const site = await serve({
      '_404.psp': 'no ^{path}',
      'shop/_404.psp': 'shop',
      'shop/a.psp': 'x<? self.notFound() ?>',
    })
    const expected = { '/x/y.png': 'no /x/y.png', '/_404.psp': 'no /_404.psp', '/shop/x/y': 'shop', '/shop/a': 'shop' }
    for (const [path, text] of Object.entries(expected))
      expect(await site.get(path)).toMatchObject({ status: 404, text })
  })

  test('notFound() goes on to the host, also from _404.psp', async () => {
    const mount = (app, pages) => app.use(pages).get('/a', (_req, res) => res.send('route'))
    const site = await serve(
      { 'a.psp': '<? self.status(201), self.notFound() ?>', '_404.psp': '<? self.notFound() ?>' },
      {},
      { mount },
    )
    expect(await site.get('/a')).toMatchObject({ status: 200, text: 'route' })
  })
})

test('close() stops the requests that wait, and refuses new ones', async () => {
  const log = probe(onTestFinished, [])
  const waits =
    "<perl>self.signal.onabort = () => probe.push('abort'); probe.push('start'); await new Promise(() => {})</perl>"
  const site = await serve({ 'a.psp': waits, 'b.psp': 'b' })
  const waiting = site.get('/a')
  await vi.waitFor(() => expect(log).toEqual(['start']), 5000)
  await Promise.all([site.close(), site.close()])
  expect([(await waiting).status, (await site.get('/b')).status, log]).toEqual([503, 503, ['start', 'abort']])
})

test('an asset or a library is left to the host for another method', async () => {
  const site = await serve({ 'a.css': 'a', 'a.psp': '<start_html htmx>' })
  site.install()
  const [library] = (await site.text('/a')).match(/\/_webdyne\/[^"]+/)
  for (const url of ['/a.css', library]) {
    expect((await site.get(url)).status).toBe(200)
    expect(await site.text(url, { method: 'POST' })).toBe('host: not found')
  }
})
