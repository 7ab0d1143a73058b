import { describe, expect, test } from 'vitest'
import { renderString } from '../../../src/index.ts'
import { serve } from '../../support/site.ts'

const htmx = (target, more = {}) => ({
  headers: { 'hx-request': 'true', ...(target && { 'hx-target': target }) },
  ...more,
})
const alpine = (targets) => ({ headers: { 'x-alpine-request': 'true', 'x-alpine-target': targets } })
const page = (source, options) => serve({ 'a.psp': source }, options)

describe('which section fires', () => {
  test('the first, and no other runs', async () => {
    const site = await page(`<htmx display="+{one}">1</htmx><htmx>2</htmx><htmx force><? err('ran') ?></htmx>`)
    expect(await site.text('/a?one=1', htmx())).toBe('1')
    expect(await site.text('/a?one=0', htmx())).toBe('2')
  })

  test('by method, in any case, with HEAD as GET', async () => {
    const site = await page('<htmx method="Put, patch">change</htmx><htmx method="@{qw(GET)}">read</htmx>')
    expect(await site.text('/a', htmx('', { method: 'PATCH' }))).toBe('change')
    expect((await site.get('/a', htmx('', { method: 'HEAD' }))).headers['content-length']).toBe('4')
    expect(await site.get('/a', htmx('', { method: 'POST' }))).toMatchObject({ status: 204, text: '' })
  })

  test('a method that is none is an error', async () => {
    await expect(renderString('<htmx method="rows"></htmx>')).rejects.toMatchObject({
      code: 'bad-attribute',
      column: 7,
    })
  })

  test('by target, as each client spells it', async () => {
    const site = await page(
      '<block each="@{1, é}" as=id><htmx target="row-${id}">${id}</htmx></block><htmx target="#tr">tr</htmx>',
    )
    expect(await site.text('/a', htmx('row-1'))).toBe('1')
    expect(await site.text('/a', htmx('tr#row-%C3%A9'))).toBe('é')
    expect(await site.text('/a', htmx('tr'))).toBe('tr')
    expect((await site.get('/a', { headers: { ...htmx('tr').headers, 'hx-request-type': 'partial' } })).status).toBe(
      204,
    )
  })

  test('for Alpine, the first for each target', async () => {
    const site = await page(
      '<htmx target=a>A</htmx><htmx target=a>x</htmx><htmx target=c>x</htmx><htmx target=b>B</htmx>',
    )
    expect(await site.text('/a', alpine('b a'))).toBe('AB')
  })

  test('even an empty one', async () => {
    const site = await page('<htmx></htmx><htmx>x</htmx>')
    expect(await site.get('/a', htmx())).toMatchObject({ status: 200, text: '' })
  })

  test('those out of band follow, wherever they stand', async () => {
    const site = await page(
      '<htmx oob>[1]</htmx><htmx target=a>A</htmx><htmx oob method=post>x</htmx><htmx oob target=a>[2]</htmx>',
    )
    expect(await site.text('/a', htmx('a'))).toBe('A[1][2]')
    expect(await site.text('/a', htmx('b'))).toBe('[1]')
  })

  test('one inside another', async () => {
    const site = await page(
      '<htmx force target=list>(<htmx force target=row>row</htmx><htmx target=edit>edit</htmx>)</htmx>',
    )
    expect(await site.text('/a')).toBe('(row)')
    expect(await site.text('/a', htmx('list'))).toBe('(row)')
    expect(await site.text('/a', htmx('edit'))).toBe('edit')
  })

  test('one in an include, literal or computed', async () => {
    const site = await serve({
      'a.psp': 'x<include file="_s.inc">',
      'b.psp': 'x<include file="_<? `s` ?>.inc">',
      '_s.inc': '<htmx>s</htmx>',
    })
    for (const path of ['/a', '/b']) expect(await site.text(path, htmx())).toBe('s')
  })
})

test('a full page shows only sections with force, or all with htmxForce', async () => {
  const source =
    '<htmx>a</htmx><htmx force target=t method=post>b</htmx><htmx force="+{f}">c</htmx><htmx force display=0>d</htmx><htmx method=delete>e</htmx>'
  expect(await (await page(source)).text('/a')).toBe('b')
  expect(await (await page(source)).text('/a?f=1')).toBe('bc')
  expect(await (await page(source, { htmxForce: true })).text('/a')).toBe('abc')
})

test('takes handler, param and perl, and sees the variables in force', async () => {
  const site = await page(`<htmx target=a handler=rows param="%{ n => 2 }"><i>\${n}\${m}\${who}</i></htmx>
<htmx target=b perl>await 0; return '<' + self.partial</htmx>
<?js const local = 5 ?><htmx target=c><?= local ?></htmx>
__PERL__
const load = () => ({ who: '!' })
const rows = async (self, { n }) => [{ m: n }, { m: n + 1 }]`)
  expect(await site.text('/a', htmx('a'))).toBe('<i>22!</i><i>23!</i>')
  expect(await site.text('/a', htmx('b'))).toBe('&lt;true')
  expect(await site.text('/a', htmx('c'))).toBe('5')
})

test('the page runs as usual, so what follows a section can still refuse it', async () => {
  const site = await page(`<htmx>hush</htmx><? err('no', 403) ?>`)
  const { status, text } = await site.get('/a', htmx())
  expect([status, text.includes('hush')]).toEqual([403, false])
})

test('a page without sections answers with its body, without layout', async () => {
  const site = await serve({
    'a.psp': '<start_html title=T template="_l.psp"><p>a</p>',
    'b.psp': '<html><head><title>T</title></head><BODY class="a>b">b</BODY></html>',
    'c.psp': '<p>c</p>',
    '_l.psp': '<start_html><nav></nav><block name=body></block>',
  })
  expect(await site.text('/a')).toContain('<nav>')
  expect(await Promise.all(['/a', '/b', '/c'].map((path) => site.text(path, htmx())))).toEqual([
    '<p>a</p>',
    'b',
    '<p>c</p>',
  ])
})

test('every answer varies by the headers that decide, besides those that the host named', async () => {
  const mount = (app, pages) => app.use((_req, res, next) => (res.vary('Origin') ? next() : undefined), pages)
  const files = {
    'a.psp': '<htmx target=a>a</htmx>',
    'static.psp': '<start_html static><htmx target=a>a</htmx>',
    'b.psp': 'b',
  }
  const site = await serve(files, {}, { mount })
  const whole = [
    'Origin',
    'HX-Request',
    'HX-Boosted',
    'HX-History-Restore-Request',
    'HX-Request-Type',
    'X-Alpine-Request',
  ]
  for (const init of [{}, htmx('a'), htmx('none')]) {
    const varyOf = async (path) => (await site.get(path, init)).headers.vary.split(', ')
    for (const path of ['/a', '/static'])
      expect(await varyOf(path)).toEqual(expect.arrayContaining([...whole, 'HX-Target', 'X-Alpine-Target']))
    expect(await varyOf('/b')).toEqual(whole)
  }
})

test('a redirect is a header for htmx, and a status for Alpine', async () => {
  const site = await page(`<htmx><? self.trigger('a'), self.trigger('b', [1]), self.redirect('/b') ?></htmx>`)
  const { status, headers } = await site.get('/a', htmx())
  expect([status, headers['hx-redirect'], headers.location]).toEqual([200, '/b', undefined])
  expect(JSON.parse(headers['hx-trigger'])).toEqual({ a: {}, b: { value: [1] } })
  expect(await site.get('/a', { ...alpine('x'), method: 'POST' })).toMatchObject({
    status: 303,
    headers: { location: '/b' },
  })
})

test('the shortcuts link files that the middleware serves, under any mount path', async () => {
  const site = await serve(
    { 'a.psp': '<start_html htmx alpine pico>' },
    {},
    { mount: (app, pages) => app.use('/m', pages) },
  )
  expect(await site.text('/m/a')).toContain('npm install @picocss/pico')
  site.install()
  await site.restart()
  const urls = [...(await site.text('/m/a')).matchAll(/(?:src|href)="(.*?)"/g)].map(([, url]) => url)
  expect(urls.map((url) => url.replace(/@.*/, ''))).toEqual(
    ['pico', 'htmx', 'alpine-ajax', 'alpine'].map((name) => `/m/_webdyne/${name}`),
  )
  for (const url of urls) {
    const { status, headers } = await site.get(url)
    expect(status).toBe(200)
    expect(headers['content-type']).toMatch(url.endsWith('css') ? /css/ : /javascript/)
    expect(headers['cache-control']).toContain('immutable')
  }
})
