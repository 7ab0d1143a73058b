import { describe, expect, test } from 'vitest'
import { EXPRESSES } from '../support/server.ts'
import { serve } from '../support/site.ts'

const FILES = {
  'index.psp': 'Home',
  'pricing.psp': 'Prices',
  'help/index.psp': 'Help',
  'docs/[...path].psp': 'Docs',
  'a.css': '',
  'admin/go.psp': '<? self.redirect(params.to) ?>',
  'where.psp': '<meta name="WebDyne" content="static=1">^{base} ^{path} ^{uri}',
}

async function redirectOf(site, url, init) {
  const { status, headers } = await site.get(url, init)
  return `${status} ${headers.location ?? headers['hx-redirect'] ?? ''}`.trim()
}

describe.for(EXPRESSES)('%s', ([, framework]) => {
  test.for([{}, { '_404.psp': 'Missing' }])('a page that is asked for with a slash loses it (%#)', async (more) => {
    const site = await serve({ ...FILES, ...more }, {}, { framework, mount: (app, pages) => app.use('/shop', pages) })
    expect(await redirectOf(site, '/shop/pricing/?a=b/')).toBe('301 /shop/pricing?a=b/')
    expect(await redirectOf(site, '/shop/pricing/', { form: {} })).toBe('308 /shop/pricing')
    expect(await redirectOf(site, '/shop/docs/a/b/')).toBe('301 /shop/docs/a/b')
    for (const url of ['/none/', '/a.css/', '/pricing//']) expect(await redirectOf(site, `/shop${url}`)).toBe('404')
  })

  test("but not if the host's later route answers", async () => {
    const mount = (app, pages) => app.use(pages).get('/pricing/', (_req, res) => res.send('host'))
    expect(await (await serve(FILES, {}, { framework, mount })).text('/pricing/')).toBe('host')
  })

  test("Express's own 404 becomes that redirect", async () => {
    const mount = (app, pages) => app.use((req, res) => framework().use(pages)(req, res))
    const { url } = await serve(FILES, {}, { framework, mount })
    const { status, statusText } = await fetch(`${url}/pricing/`, { redirect: 'manual' })
    expect([status, statusText]).toEqual([301, 'Moved Permanently'])
  })

  test('a redirect keeps what the host took off the URL, and follows any other rewrite', async () => {
    const rewrite = (req, _res, next) => {
      req.url = req.url.replace(/^\/+(?:fr|other\.example)/, '').replace('/old', '/help')
      next()
    }
    const site = await serve(FILES, {}, { framework, mount: (app, pages) => app.use(rewrite).use('/shop', pages) })
    expect(await redirectOf(site, '/fr/shop/help?a')).toBe('301 /fr/shop/help/?a')
    expect(await redirectOf(site, '/fr/shop?a')).toBe('301 /fr/shop/?a')
    expect(await redirectOf(site, '/fr/shop/pricing/')).toBe('301 /fr/shop/pricing')
    expect(await redirectOf(site, '/shop/old')).toBe('301 /shop/help/')
    expect(await redirectOf(site, '//other.example/shop/help')).toBe('301 /other.example/shop/help/')
  })

  describe('forwardedPrefix', () => {
    const under = (prefix) => ({ headers: { 'x-forwarded-prefix': prefix, 'hx-request': 'true' } })
    const start = (forwardedPrefix, trust) =>
      serve(
        FILES,
        { forwardedPrefix },
        { framework, mount: (app, pages) => app.set('trust proxy', trust).use('/shop', pages) },
      )

    test('joins the mount path, in redirects and in cached output', async () => {
      const site = await start(true, 'loopback')
      expect(await site.text('/shop/where', under('/a/b/'))).toBe('/a/b/shop /where /a/b/shop/where')
      expect(await site.text('/shop/where', under('/c'))).toBe('/c/shop /where /c/shop/where')
      expect(await redirectOf(site, '/shop/help', under('/c'))).toBe('301 /c/shop/help/')
      expect(await redirectOf(site, '/shop/admin/go?to=list', under('/c'))).toBe('200 /c/shop/admin/list')
      for (const bad of ['//other.example', 'c', '/a/..', '/a b', '/a, /b', '/%2e', '/"', '/a\\b', '/'])
        expect(await site.text('/shop/where', under(bad)), bad).toBe('/shop /where /shop/where')
    })

    test.for([
      [false, true],
      [true, false],
      [true, '10.0.0.1'],
    ])('set to %s, with `trust proxy` %s, does nothing', async ([option, trust]) => {
      expect(await (await start(option, trust)).text('/shop/where', under('/c'))).toBe('/shop /where /shop/where')
    })
  })
})

test('htmx is given a redirect that is resolved against the request', async () => {
  const site = await serve(FILES)
  const expected = {
    list: '/admin/list',
    '../a?b#c': '/a?b#c',
    '?page=2': '/admin/go?page=2',
    '/top': '/top',
    '..//other.example': '/.//other.example',
  }
  for (const [to, location] of Object.entries(expected)) {
    expect(await redirectOf(site, '/admin/go', { form: { to }, headers: { 'hx-request': 'true' } })).toBe(
      `200 ${location}`,
    )
    expect(await redirectOf(site, '/admin/go', { form: { to } })).toBe(`303 ${to}`)
  }
})
