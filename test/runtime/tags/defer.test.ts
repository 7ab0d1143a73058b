import { createGunzip } from 'node:zlib'
import compression from 'compression'
import express4 from 'express4'
import { describe, expect, test, vi } from 'vitest'
import { filter, session, template } from '../../../src/index.ts'
import { startServer } from '../../cli/run.ts'
import { folderWith } from '../../support/folder.ts'
import { streamOf, useGates } from '../../support/gates.ts'
import { lacksNginx, startNginx } from '../../support/nginx.ts'
import { failure, page, placeOf, render } from '../../support/render.ts'
import { serve } from '../../support/site.ts'

const CRAWLER = { headers: { 'user-agent': 'Mozilla/5.0 (compatible; bingbot/2.0)' } }
const gated = (name) => `<block defer><b><? await probe.wait('${name}') ?></b></block>`
const TICK = '<?js await new Promise((done) => setTimeout(done, 5)) ?>'
const LATER = `<block defer>${TICK}<b>é</b></block><block pending>Wait</block>`

/** With `[` and `]` for the marks of a place, and `{` and `}` around a patch. */
const sketch = (text) =>
  text
    .replace(/<\?start.*?>/g, '[')
    .replace(/<\?end.*?>/g, ']')
    .replace(/<template for.*?>/g, '{')
    .replace(/<\/template><!--.*?-->/g, '}')
    .replace(/<script.*?<\/script>|^.*?<\/head>/gs, '')
    .replaceAll('\n', '')

const sketchOf = async (source, files, options) =>
  sketch(await (await serve({ 'a.psp': source, ...files }, options)).text('/a'))

describe('streaming', () => {
  test('the page goes first, with its status, cookies and layout, and the blocks follow as they finish', async () => {
    const gates = useGates()
    const site = await serve(
      {
        '_layout.psp': `<start_html><main><block name="body"/></main>${gated('c')}`,
        'a.psp': `${gated('a')} <block pending>Wait</block>${gated('b')}<? self.status(201) ?><? self.cookie('k', 'v') ?>`,
      },
      { chain: [template('_layout.psp')] },
    )
    const stream = await streamOf(`${site.url}/a`)
    expect(stream.response).toMatchObject({
      statusCode: 201,
      headers: { 'set-cookie': [expect.stringMatching(/^k=v/)] },
    })
    expect(gates.reached).toEqual(['a', 'b', 'c'])
    for (const name of ['b', 'c', 'a']) {
      gates.open(name)
      await stream.shows(`<b>${name}</b>`)
    }
    expect(sketch(await stream.ended)).toBe(
      '<body><main>[Wait] []</main>[]{<b>b</b>}{<b>c</b>}{<b>a</b>}</body></html>',
    )
  })

  test.each([
    ['one that is ready at once', '<block defer>now</block><block pending>Wait</block>', 'now'],
    ['one that opens the body', LATER, '<body>[Wait]{<b>é</b>}'],
    ['open elements', `<div>${LATER}</div><ul><li><p>x`, '<div>[Wait]</div><ul><li><p>x</p></li></ul>{<b>é</b>}'],
    [
      'open items',
      `<ul><li>a<block defer>${TICK}<li>b</block><block pending><li>Wait</block><li>c</ul>`,
      '<ul><li>a</li>[<li>Wait</li>]<li>c</ul>{<li>b}',
    ],
    ['a `pending` that leaves its element', `<p><block defer>${TICK}x</block><block pending><hr></block>`, '<p>x'],
    ['nested', `<hr><block defer>${TICK}a${LATER}</block>`, '<hr>[]{a[Wait]}{<b>é</b>}'],
    [
      'a condition',
      `<hr><block defer display="0">x</block><block pending>Wait</block><block else>no</block>`,
      '<hr>no',
    ],
    ['`each` on it', `<hr><block defer each="@{1, 2}" as="n">${TICK}\${n}</block>`, '<hr>[]{12}'],
    ['`static` on it', `<hr><block defer static>${TICK}x</block>`, '<hr>[]{x}'],
    ['a hidden one', `<perl handler hidden>${LATER}</perl>x\n__PERL__\nconst handler = (self) => self.render()`, 'x'],
    ['an open form', `<hr><block defer>${TICK}<start_form></block>`, expect.stringMatching(/\{<form.*<\/form>\}$/)],
    ['an include', '<div><include file="_b.inc"/></div>', '<div>[Wait]</div>{<b>é</b>}'],
    ['an include in a table', '<table><include file="_b.inc"/></table>', '<table><b>é</b></table>'],
    ['an include in a drawing', '<svg><g><include file="_b.inc"/></g></svg>', '<svg><g><b>é</b></g></svg>'],
    ['another type', `<? self.header('Content-Type', 'text/plain') ?>${LATER}`, '<b>é</b>'],
    [
      'a block that was queued for it',
      `<? void self.renderBlock('n', { n: 1 }) ?><hr><block defer>${TICK}<block name="n">\${n}</block></block>`,
      '<hr>[]{1}',
    ],
  ])('%s', async (_name, source, expected) => {
    expect(await sketchOf(source, { '_b.inc': LATER })).toEqual(expected)
  })

  test('each block has the variables that were in force', async () => {
    const block = `<block defer>${TICK}\${n}\${m}<? k ?></block>`
    const source = page(
      `<hr><?js for (const k of 'ab') { vars.m = k.toUpperCase() ?><perl handler>${block}</perl><?js } vars.m = 0 ?>`,
      'function handler(self) { const row = {}; return [1, 2].map((n) => self.render(Object.assign(row, { n }))) }',
    )
    expect(await sketchOf(source)).toBe('<hr>[][][][]{1Aa}{2Aa}{1Bb}{2Bb}')
  })

  test('places have new names each time', async () => {
    const site = await serve({ 'a.psp': LATER })
    expect(await site.text('/a')).not.toBe(await site.text('/a'))
  })

  test('a static page in a layout that streams has no ETag', async () => {
    const site = await serve({
      '_l.psp': `<start_html><block name="body"/>${LATER}`,
      'a.psp': '<start_html static template="_l.psp">x',
    })
    const { headers, text } = await site.get('/a')
    expect([headers.etag, sketch(text)]).toEqual([undefined, '<body>x[Wait]{<b>é</b>}</body></html>'])
  })

  test('HEAD gets the headers, and runs no block', async () => {
    const gates = useGates()
    const site = await serve({ 'a.psp': gated('a') })
    const { status, headers } = await site.get('/a', { method: 'HEAD' })
    expect([status, headers['content-length'], gates.reached]).toEqual([200, undefined, []])
    expect(headers.vary).toContain('User-Agent')
  })

  test.for([
    ['compression', (app, pages) => app.use(compression(), pages)],
    ['nginx', undefined],
  ])('%s holds nothing back', async ([name, mount], { skip }) => {
    if (name === 'nginx' && lacksNginx) skip()
    const gates = useGates()
    const site = await serve({ 'a.psp': `<p>first</p>${gated('a')}${gated('b')}` }, {}, { mount, framework: express4 })
    const { url } = mount ? site : await startNginx([new URL(site.url).port])
    const stream = await streamOf(`${url}/a`, { 'accept-encoding': 'gzip' }, mount && createGunzip())
    await stream.shows('first')
    for (const gate of ['a', 'b']) {
      gates.open(gate)
      await stream.shows(`<b>${gate}</b>`)
    }
  })
})

describe('the response is whole', () => {
  test.each([
    ['for a crawler', '', {}, CRAWLER],
    ['for a fragment', '', {}, { headers: { 'hx-request': 'true' } }],
    ['for a boosted link', '', {}, { headers: { 'hx-request': 'true', 'hx-boosted': 'true' } }],
    ['for `fetch`', '', {}, { headers: { 'sec-fetch-dest': 'empty' } }],
    ['in static output', '<meta name="WebDyne" content="static=1">', {}, {}],
    ['under a filter', '', { chain: [filter((html) => html)] }, {}],
  ])('%s, with the blocks side by side', async (_name, flags, options, init) => {
    const gates = useGates()
    const site = await serve({ 'a.psp': `${flags}${gated('a')}<block pending>Wait</block>-${gated('b')}` }, options)
    const text = site.text('/a', init)
    await vi.waitFor(() => expect(gates.reached).toEqual(['a', 'b']))
    for (const name of ['b', 'a']) gates.open(name)
    expect((await text).trim()).toBe('<b>a</b>-<b>b</b>')
  })

  test('without a server', async () => {
    expect(await render(`<block defer>${TICK}a${LATER}</block>.`)).toBe('a<b>é</b>.')
  })

  test.for(['', 'static'])("under a layout's title, and beside a component's style: %s", async (flag) => {
    const site = await serve({
      '_ui/x.psp': LATER,
      '_ui/x.css': '',
      '_l.psp': '<start_html title="Shop"><block name="body"/>',
      'a.psp': `<start_html ${flag} template="_l.psp">a<ui:x/>b<ui:x/>c`,
    })
    const text = await site.text('/a', CRAWLER)
    expect(text).toMatch(/<title>Shop<.*x\.css/)
    expect(sketch(text)).toBe('<body>a<b>é</b>b<b>é</b>c</body></html>')
  })

  test('inside a layout', async () => {
    const files = {
      '_l.psp': `<start_html>${LATER}<block name="body"/>`,
      'a.psp': `<start_html template="_l.psp">${LATER}.`,
    }
    expect(sketch(await (await serve(files)).text('/a', CRAWLER))).toBe('<body><b>é</b><b>é</b>.</body></html>')
  })

  test('a section may be in a block or hold one, and other blocks do not run for it', async () => {
    const gates = useGates()
    const site = await serve({
      '_b.inc': '<htmx target="b">B</htmx>',
      'a.psp': `${gated('a')}<block defer>${TICK}<include file="_b.inc"/></block><htmx target="c">${LATER}</htmx>`,
    })
    const ask = (id) => site.text('/a', { headers: { 'hx-request': 'true', 'hx-target': id } })
    expect([await ask('b'), await ask('c'), gates.reached]).toEqual(['B', '<b>é</b>', []])
  })
})

describe('failure', () => {
  const CATCH = '<block catch>No ${n}</block>'
  const load = 'const load = async () => ({ n: 1 })'

  test.each([
    ['at once', '<? nothing() ?>', 'No 1'],
    ['later', `${TICK}<? nothing() ?>`, '<body>[]{No 1}'],
  ])('%s shows `catch`, and goes to `onError` with its place', async (_name, code, expected) => {
    const site = await serve({ 'a.psp': page(`<block defer>half${code}</block>${CATCH}`, load) })
    expect(sketch(await site.text('/a'))).toBe(expected)
    expect(site.errors.map(placeOf)).toEqual([expect.stringMatching(/^a\.psp:1:/)])
  })

  test('without `catch`, or if that fails too, the place is left empty', async () => {
    const failing = `<block defer>${TICK}<? nothing() ?></block>`
    const site = await serve({ 'a.psp': `<hr>${failing}${failing}${CATCH}` })
    expect([sketch(await site.text('/a')), site.errors.length]).toEqual(['<hr>[][]{}{}', 3])
  })

  test.each([
    [{}, '<body>[]{No 1}'],
    [CRAWLER, 'No 1'],
  ])('a timeout shows `catch`, and aborts the signal', async (init, expected) => {
    const gates = useGates()
    const source = `<block defer><?js probe.signal = self.signal; await probe.wait('a') ?></block>${CATCH}`
    const site = await serve({ 'a.psp': page(source, load) }, { timeout: 500 })
    expect(sketch(await site.text('/a', init))).toBe(expected)
    expect([site.errors.map(({ code }) => code), gates.signal.aborted]).toEqual([['timeout'], true])
  })

  test('static output does not keep a `catch`', async () => {
    const gates = useGates()
    const source = `<start_html static><block defer>${TICK}<? probe.value.length ?></block><block catch>No</block>`
    const site = await serve({ 'a.psp': source })
    expect(await site.text('/a')).toContain('No')
    gates.value = 'four'
    expect(await site.text('/a')).toContain('<body>4')
  })

  test.each([
    'status(201)',
    "header('X-A', 'b')",
    "cookie('a', 'b')",
    "trigger('a')",
    "redirect('/b')",
    'notFound()',
    "res.set('X-A', 'b')",
    'res.status(201)',
    "res.send('x')",
    'login(1)',
    'logout()',
    'sessionId()',
    'stateStore({ a: 1 })',
    "flash('x')",
  ])('self.%s is an error, even before the page has gone', async (call) => {
    const source = `<block defer><? self.${call} ?></block><block catch>No</block>`
    const site = await serve({ 'a.psp': source }, { chain: [session()] })
    const { status, headers, text } = await site.get('/a')
    expect([status, text.trim(), headers['x-a'], headers['set-cookie']]).toEqual([200, 'No', undefined, undefined])
    expect(site.errors.map(({ code }) => code)).toEqual(['change-in-deferred'])
  })

  test('the session can be read', async () => {
    const files = { 'in.psp': '<? self.login("ann") ?>', 'a.psp': `<block defer>${TICK}<? self.user() ?></block>` }
    const site = await serve(files, { chain: [session()] })
    await site.visit('/in')
    expect([sketch((await site.visit('/a')).text), site.errors]).toEqual(['<body>[]{ann}', []])
  })

  test.each([
    ['the visitor leaves', '', (stream) => stream.response.destroy()],
    ['the page redirects', '<? self.redirect("/b") ?>', () => {}],
  ])('when %s, a block is stopped and nothing is reported', async (_name, rest, act) => {
    const gates = useGates()
    const block = `<block defer><?js probe.signal = self.signal ?><? probe.wait('a') ?><? probe.wait('b') ?></block>`
    const site = await serve({ 'a.psp': `${block}<block catch><? probe.wait('c') ?></block>${rest}` })
    act(await streamOf(`${site.url}/a`))
    await vi.waitFor(() => expect(gates.signal.aborted).toBe(true))
    gates.open('a')
    await site.get('/none')
    expect([gates.reached, site.errors]).toEqual([['a'], []])
  })

  test.each([
    ['600', 'finished'],
    ['0', 'No'],
  ])('a stop with --grace %s shows "%s"', async (grace, shown) => {
    const wait = "<?js while (!existsSync('go')) await new Promise((done) => setTimeout(done, 10)) ?>"
    const source = page(
      `<block defer>${wait}finished</block><block catch>No</block>`,
      "import { existsSync } from 'node:fs'",
    )
    const { root, write } = folderWith({ 'pages/a.psp': source })
    const server = await startServer(root, ['serve', '--grace', grace])
    const stream = await streamOf(`${server.url}/a`)
    server.child.kill('SIGTERM')
    await vi.waitFor(() => expect(server.get('/')).rejects.toThrow(), 10_000)
    if (grace !== '0') write('go', '')
    expect([sketch(await stream.ended), await server.ended]).toEqual([`<body>[]{${shown}}`, 0])
  })
})

test.each([
  ['<table><block defer><tr></tr></block></table>', 'directly in `<table>`'],
  ['<table><thead></thead><block each="@{1}"><block defer></block></block></table>', 'directly in `<table>`'],
  ['<svg><g><block defer></block></g></svg>', 'in `<svg>`'],
  ['<html><head><block defer></block></head>', 'in the head'],
  ['<textarea><block defer></block></textarea>', 'in `<textarea>`'],
  ['<block defer="+{a}"></block>', 'no substitution'],
  ['<block pending></block>', 'must directly follow'],
  ['<block defer></block><p><block catch></block>', 'must directly follow'],
  ['<block defer></block><block catch></block><block catch></block>', 'only one'],
])('%s does not compile', async (source, message) => {
  expect((await failure(source)).message).toContain(message)
})
