import { symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test, vi } from 'vitest'
import { cacheHandler, err, filter, guard, html, session, staticPages, template } from '../../src/index.ts'
import { serve } from '../support/site.ts'

test.for([
  [() => template(), /`template\(\)` must be a file's name/],
  [() => template(' '), /`template\(\)`/],
  [() => guard('admin'), /`guard\(\)` must be a function/],
  [() => filter(/x/), /`filter\(\)` must be a function/],
  [() => cacheHandler(), /`cacheHandler\(\)` must be a function/],
  [() => staticPages(60), /`staticPages\(\)` must be an object/],
  [() => staticPages({ ttl: '60' }), /`ttl` of `staticPages\(\)`/],
  [() => staticPages({ ttl: 0 }), /above 0/],
  [() => staticPages({ tll: 1 }), /no option `tll`.*`ttl`/],
  [() => session(null), /`session\(\)` must be an object/],
  [() => session({ name: 'x' }), /no option `name`.*`cookieName`/],
  [() => session({ cookieName: 'a b' }), /`cookieName`/],
  [() => session({ secret: '' }), /`secret`/],
  [() => session({ secret: [] }), /`secret`/],
  [() => session({ store: new Map() }), /`store`.*`destroy`/],
  [() => session({ store: null }), /`store`/],
  [() => session({ maxAge: '1h' }), /`maxAge`.*milliseconds/],
  [() => session({ maxAge: Number.POSITIVE_INFINITY }), /`maxAge`/],
])('a bad argument is refused: %s', ([make, message]) => {
  expect(make).toThrow(message)
})

describe('guard', () => {
  const files = {
    'admin/index.psp': 'hush',
    'admin/deep/[id].psp': 'hush',
    'admin/kept.psp': '<start_html static>hush',
    'admin/api.psp': '<api pattern="/x" perl>"hush"</api>',
    'admin/events.psp': '<start_html sse>\n__PERL__\nasync function* sse() { yield "hush" }',
    'admin/a.txt': 'hush',
    'administer.psp': 'open',
    'via.psp': "<? self.redirect({ file: 'admin/' + self.params.file }) ?>",
  }
  const chain = { '/admin': [guard(async (self) => self.params.key || err('no', 403))] }

  test.for([
    '/admin/?',
    '/%61dmin/index.psp?',
    '/admin/deep/7?',
    '/admin/kept?',
    '/admin/api/x?',
    '/admin/events?',
    '/admin/a.txt?',
    '/via?file=index.psp&',
    '/via?file=a.txt&',
  ])('covers %s', async (path) => {
    const site = await serve(files, { chain })
    const headers = { accept: 'text/event-stream' }
    expect(await site.text(`${path}key=1`, { headers })).toContain('hush')
    expect((await site.get(path, { headers })).status).toBe(403)
  })

  test('covers its folder under another name, and no other folder', async () => {
    const site = await serve(files, { chain })
    symlinkSync(join(site.dir, 'pages/admin'), join(site.dir, 'pages/link'))
    for (const path of [
      '/link/',
      '/link/a.txt',
      '//admin/a.txt',
      '/x/../admin/a.txt',
      '/admin%2fa.txt',
      '/ADMIN/a.txt',
    ])
      expect(await site.text(path), path).not.toContain('hush')
    expect(await site.text('/administer')).toBe('open')
  })

  test('keeps an asset out of shared caches', async () => {
    const site = await serve(files, { chain })
    expect((await site.get('/admin/a.txt?key=1')).headers['cache-control']).toContain('private')
  })

  test.for([
    ['false', () => false, 403],
    ['false, later', async () => false, 403],
    ['a redirect', (self) => self.redirect('/login'), 302],
    [
      'a redirect that it catches',
      (self) =>
        Promise.resolve()
          .then(() => self.redirect('/login'))
          .catch(() => {}),
      302,
    ],
    ['notFound', (self) => self.notFound(), 404],
    ['an answer of its own', (self) => self.res.sendStatus(401), 401],
    ['an answer of its own, with state to save', (self) => [self.stateStore({ a: 1 }), self.res.sendStatus(401)], 401],
    ['a hang', () => new Promise(() => {}), 503],
  ])('%s stops the page', async ([, check, status]) => {
    const ran = vi.fn()
    const site = await serve(
      { 'a.psp': '<? vars.ran() ?>' },
      { chain: [session(), guard(check)], timeout: 500 },
      { mount: (app, pages) => Object.assign(app.locals, { ran }) && app.use(pages) },
    )
    expect((await site.get('/a')).status).toBe(status)
    expect(ran).not.toHaveBeenCalled()
  })
})

describe('filter', () => {
  test('inner ones go first, after the layout, on pages and fragments of HTML', async () => {
    const site = await serve(
      { '_l.psp': 'L<block name="body"></block>', 'in/a.psp': 'x<htmx>f</htmx>', 'in/b.txt.psp': 'text' },
      {
        chain: {
          '/': [filter((text) => `o(${text})`), template('_l.psp')],
          '/in': [filter(async (text) => `i(${text})`), filter(() => {})],
        },
      },
    )
    expect(await site.text('/in/a')).toBe('o(i(Lx))')
    expect(await site.text('/in/a', { headers: { 'hx-request': 'true' } })).toBe('o(i(f))')
    expect(await site.text('/in/b.txt')).toBe('text')
  })

  test.for([
    [() => '', 200, /^$/],
    [() => html`<b>${'<'}</b>`, 200, /^<b>&lt;<\/b>$/],
    [() => 5, 500, /must return a string/],
    [() => err('no', 418), 418, /no/],
  ])('%s', async ([rewrite, status, text]) => {
    const site = await serve({ 'a.psp': 'x' }, { chain: [filter(rewrite)] })
    expect(await site.get('/a')).toMatchObject({ status, text: expect.stringMatching(text) })
  })
})

test('staticPages gives way to what a page says', async () => {
  const site = await serve(
    { 'a.psp': '<? Math.random() ?>', 'live.psp': '<start_html static="0"><? Math.random() ?>' },
    { chain: [staticPages()] },
  )
  expect(await site.text('/a')).toBe(await site.text('/a'))
  expect(await site.text('/live')).not.toBe(await site.text('/live'))
})
