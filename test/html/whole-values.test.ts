import { describe, expect, test } from 'vitest'
import { html, renderString } from '../../src/index.ts'
import { renders } from '../compiler/tables.ts'
import { serve } from '../support/site.ts'

const quoted = (text) => text.replaceAll('&', '&amp;').replaceAll('"', '&quot;').replaceAll("'", '&#39;')

/** Rows of `[the attribute's text, v or { v, w }, its value as a browser reads it]`. `start` is `element attribute`. */
const attribute = (start, rows) =>
  renders(
    rows.map(([text, v, output]) => [
      `<${start}="${text}">`,
      `<${start}="${quoted(output)}">`,
      { vars: v?.w === undefined ? { v } : v },
    ]),
  )

describe('a host', () => {
  attribute('a href', [
    ['http://${v}/a', 'localhost:3000', 'http://localhost:3000/a'],
    ['//${v}/a', '[::1]:80', '//[::1]:80/a'],
    ['https://${v}/a', 'shop.example@other.example', 'https://shop.example%40other.example/a'],
    ['https://${v}.example/', 'other.test/', 'https://other.test%2F.example/'],
    ['https://${v}:8443/', 'shop.example', 'https://shop.example:8443/'],
    ['https://shop.example${v}', '/a b', 'https://shop.example/a%20b'],
    ['https://shop.example${v}', '.other.test', 'https://shop.example/.other.test'],
    ['https://shop.example${v}', ':81', 'https://shop.example/%3A81'],
    ['http://localhost${v}/', ':81', 'http://localhost:81/'],
    ['http://${v}${w}/', { v: 'shop.example', w: ':81' }, 'http://shop.example:81/'],
    ['${v}${w}', { v: 'https://shop.example', w: '@other.test' }, 'https://shop.example/@other.test'],
  ])
})

describe('a query', () => {
  const query = new URLSearchParams({ a: '1 2', b: '&' })
  attribute('a href', [
    ['/a?${v}', query, '/a?a=1+2&b=%26'],
    ['${w}?c=1&amp;${v}', { v: query, w: '/a' }, '/a?c=1&a=1+2&b=%26'],
    ['/a?q=${v}', query, '/a?q=a%3D1%2B2%26b%3D%2526'],
    ['/a?${v}', 'a=1', '/a?a%3D1'],
    ['${v}${w}', { v: '/find?q=', w: 'a&b/c' }, '/find?q=a%26b%2Fc'],
    ['${v}/${w}', { v: '/a#b', w: 'c/d' }, '/a#b/c%2Fd'],
  ])
})

test.for([
  ['/fr^{path}', '/fr/cr%C3%A8me'],
  ['https://shop.example^{url}', 'https://shop.example/cr%C3%A8me?a=1%202&amp;b'],
  ['^{base}/fr^{uri}', '/fr/cr%C3%A8me'],
  ['/fr*{REQUEST_URI}', '/fr/cr%C3%A8me?a=1%202&amp;b'],
  ['/login?next=^{url}', '/login?next=%2Fcr%25C3%25A8me%3Fa%3D1%25202%26b'],
  ['/b?*{QUERY_STRING}', '/b?a=1%202&amp;b'],
  ['/b?q=*{QUERY_STRING}', '/b?q=a%3D1%25202%26b'],
])("the request's own address in %s", async ([text, url]) => {
  const site = await serve({ '[slug].psp': `<a href="${text}"><start_form action="${text}">` })
  expect(await site.text('/cr%C3%A8me?a=1%202&b')).toBe(`<a href="${url}"><form method="post" action="${url}"></form>`)
})

describe('lists of URLs', () => {
  attribute('img srcset', [
    ['/a/${v} 1x, /b/${v} 2x', 'c d,e.png', '/a/c%20d%2Ce.png 1x, /b/c%20d%2Ce.png 2x'],
    ['${v} 2x', 'https://a.example/w_1,h_1/b c.png', 'https://a.example/w_1,h_1/b%20c.png 2x'],
    ['${v} 2x', 'javascript:f()', 'about:invalid 2x'],
    ['/a.png ${v}w', 640, '/a.png 640w'],
    [
      '${v}',
      'a.png 1x, data:image/png;base64,AA== 2x, js:a 3x',
      'a.png 1x, data:image/png;base64,AA== 2x, about:invalid 3x',
    ],
  ])
  attribute('link imagesrcset', [['/a?b=${v} 2x', '& ', '/a?b=%26%20 2x']])
  attribute('a ping', [['/a/${v} /b', 'c d', '/a/c%20d /b']])
  attribute('meta http-equiv=Refresh content', [
    ['${v}', 5, '5'],
    ['${v}; url=/a?q=${w}', { v: 5, w: 'b&c' }, '5; url=/a?q=b%26c'],
    ['0;URL=${v}', 'https://a.example/?b=1', '0;URL=https://a.example/?b=1'],
    ['0;${v}', "url='javascript:f()", '0;url%3D%27javascript:f()'],
    ['${v}', "0; url = 'javascript:f()'", "0; url = 'about:invalid'"],
  ])
  attribute('meta name=description content', [['${v}', '5 tips: rest', '5 tips: rest']])
  renders([
    [
      '<meta http-equiv="${h}" content="${v}">',
      '<meta http-equiv="refresh" content="0;about:invalid">',
      { vars: { h: 'refresh', v: '0;js:a' } },
    ],
    [
      '<meta http-equiv="${h}" content="${v}">',
      '<meta http-equiv="csp" content="img-src data:">',
      { vars: { h: 'csp', v: 'img-src data:' } },
    ],
  ])
})

test.for([
  ["'0;url=app://open'", '0;url=app://open'],
  ["'0;url=app://open', a => ${q}", '0;url=app://open'],
  ["'5;url=/a?q=${q}'", '5;url=/a?q=b%26c'],
  ["'5;url=${url}'", '5;url=about:invalid'],
  ['${whole}', '5;about:invalid'],
])('a refresh of %s in <start_html meta>', async ([given, content]) => {
  const vars = { q: 'b&c', url: 'javascript:f()', whole: '5;javascript:f()' }
  const page = `<start_html meta="%{ 'http-equiv=refresh' => ${given} }">`
  expect(await renderString(page, { vars })).toContain(`<meta http-equiv="refresh" content="${content}">`)
})

describe('schemes', () => {
  const image = 'data:image/png;base64,a+/='
  for (const start of ['img src', 'video poster', 'link href']) attribute(start, [['${v}', image, image]])
  attribute('img src', [
    ['${v}', 'data:text/html,a', 'about:invalid'],
    ['data:${v};base64,${w}', { v: 'image/svg+xml', w: 'a+/=' }, 'data:image/svg+xml;base64,a+/='],
  ])
  attribute('a href', [['${v}', 'sms:+1?body=a', 'sms:+1?body=a']])
  attribute('iframe src', [
    ['${v}', image, 'about:invalid'],
    ['data:${v};base64,AA==', 'application/pdf', 'data:application/pdf;base64,AA=='],
    ['data:${v};base64,AA==', 'text/html', 'about:invalid'],
  ])
  attribute('a download href', [['data:${v};base64,AA==', 'text/html', 'data:text/html;base64,AA==']])
})

describe('style', () => {
  attribute('p style', [
    ...[
      '"Source Serif 4", serif',
      "'a; {b}'",
      '"\\f101"',
      'red !important',
      'blur(2px) drop-shadow(0 0 rgb(0 0 0))',
    ].map((v) => ['a:${v}', v, `a:${v}`]),
    ['a:image-set(${v})', '"b"', 'a:image-set(\\22 b\\22 )'],
    ['a:${v}', 'var(--b, "c")', 'a:var\\28 --b, \\22 c\\22 \\29 '],
    ['a:${v}', '"b\\"', 'a:\\22 b\\5c \\22 '],
    ['a:b; ${v}', 'color: red;', 'a:b; color: red;'],
    ['a:${v}', 'b:c', 'a:b\\3a c'],
    ['${v}', 'a:b;c:d', 'a\\3a b\\3b c\\3a d'],
    [
      '${v}',
      { fontSize: '2em', '--myTone': 0, color: null, top: false, 'a;': 'b;' },
      'font-size:2em;--myTone:0;a\\3b :b\\3b ',
    ],
    ['a:url(${v})', 'data:image/png;base64,AA==', 'a:url(data:image/png\\3b base64,AA==)'],
  ])
})

describe('class and other lists of words', () => {
  attribute('p class', [
    ['${v}', ['a', null, false, '', 0, ['b'], { c: true }], 'a b c'],
    ['a ${v}', { b: 1, c: false, d: [] }, 'a b'],
    ['${v}', new Set(['a', '"']), 'a "'],
  ])
  attribute('a rel', [['${v}', ['noopener', 'nofollow'], 'noopener nofollow']])
  test('in the html template', () => {
    expect(String(html`<p class=${['a', 'b']}>`)).toBe('<p class="a b">')
  })
})

describe("Alpine's attributes", () => {
  for (const name of ['x-target', 'x-target.422', 'x-ref', 'x-transition:enter-start', 'x-teleport', 'x-mask'])
    attribute(`p ${name}`, [['a_${v}', 'b', 'a_b']])
  for (const name of ['x-target:dynamic', 'x-mask:dynamic', 'x-unknown']) attribute(`p ${name}`, [['${v}', 'b', '"b"']])
})

describe.for(['download', 'popover', 'capture', 'crossorigin'])('%s', (name) => {
  const page = `<a ${name}="\${v}">`
  renders([
    [page, `<a ${name}>`, { vars: { v: true } }],
    [page, '<a>', { vars: { v: false } }],
    [page, `<a ${name}="0">`, { vars: { v: '0' } }],
  ])
})

describe('a Date', () => {
  const v = new Date('2027-01-01T09:05:00Z')
  attribute('time datetime', [
    ['${v}', v, '2027-01-01T09:05:00.000Z'],
    ['${v}', new Date(Number.NaN), ''],
  ])
  test.for([
    ['date', '2027-01-01'],
    ['MONTH', '2027-01'],
    ['week', '2026-W53'],
    ['time', '09:05'],
    ['datetime-local', '2027-01-01T09:05'],
  ])('in a %s control', async ([type, text]) => {
    const input = `<input type="${type}" value="${text}" min="${text}">`
    for (const start of [
      `input type="${type}"`,
      'input type="${type}"',
      `textfield type=${type}`,
      'textfield type=${type}',
    ])
      expect(await renderString(`<${start} value="\${v}" min="\${v}">`, { vars: { v, type } })).toBe(input)
    expect(String(html`<input type="${type}" value="${v}" min="${v}">`)).toBe(input)
  })
})

describe("a CSV page's byte order mark", () => {
  renders(
    [
      ['${bom}a,b', '\ufeffa,b'],
      ['${bom}"a","b"', '\ufeff"a","b"'],
      ['${bom}${v},b', '\ufeff"a,b",b', { vars: { bom: '\ufeff', v: 'a,b' } }],
      ['${v},b', '\ufeffa,b', { vars: { v: '\ufeffa' } }],
      ['${v},b', '\ufeff"\'=1",b', { vars: { v: '\ufeff=1' } }],
    ],
    { filename: 'a.csv.psp', vars: { bom: '\ufeff' } },
  )
})

test('JSON in an event, a trigger and an <api> is as <json> writes it', async () => {
  const data = "const data = () => ({ a: new Map([['b', new Set([1])]]), id: 9007199254740993n })"
  const json = '{"a":{"b":[1]},"id":"9007199254740993"}'
  const site = await serve({
    'events.psp': `<start_html sse>\n__PERL__\n${data}\nasync function* sse() { yield data() }`,
    'trigger.psp': `<? self.trigger('saved', data()) ?>\n__PERL__\n${data}`,
    'api.psp': `<api handler="data" pattern="/api/a">\n__PERL__\n${data}`,
  })
  expect(await site.text('/events', { headers: { accept: 'text/event-stream' } })).toContain(`data: ${json}\n`)
  expect((await site.get('/trigger')).headers['hx-trigger']).toBe(`{"saved":${json}}`)
  expect(await site.text('/api/a')).toBe(json)
})
