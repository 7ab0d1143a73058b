import { gunzipSync } from 'node:zlib'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { Output } from '../../src/html/output.ts'
import { staticPages, template } from '../../src/index.ts'
import { htmxFrom } from '../support/browser.ts'
import { serve } from '../support/site.ts'

const BODY = '<block name="body"></block>'
const doc = (head, body) => `<html><head>${head}</head><body>${body}</body></html>`
const CHARSET = '<meta charset="UTF-8">'
const VIEWPORT = '<meta name="viewport" content="width=device-width, initial-scale=1.0">'

async function inLayout(layout, page, path = '/a') {
  const site = await serve({ '_l.psp': layout, 'a.psp': page }, { chain: [template('_l.psp')] })
  return site.text(path)
}

describe('heads', () => {
  test.for([
    [
      'the head block takes the head',
      doc('<link id=a><block name="head"></block><link id=c>', BODY),
      doc('<link id=b>', 'x'),
      doc('<link id=a><link id=b><link id=c>', 'x'),
    ],
    [
      'with no head block, it joins',
      doc('<link id=a>', BODY),
      doc('<link id=b>', 'x'),
      doc('<link id=a><link id=b>', 'x'),
    ],
    [
      "the page's title, charset and viewport win",
      doc(`${CHARSET}<title>Site</title>${VIEWPORT}`, BODY),
      doc('<TITLE>Mine</TITLE><meta content="w" name=viewport><meta charset=utf-8>', 'x'),
      doc('<meta charset=utf-8><TITLE>Mine</TITLE><meta content="w" name=viewport>', 'x'),
    ],
    [
      'but not if they are only the defaults',
      doc('<title>Site</title><meta name="viewport" content="w">', BODY),
      '<start_html>x',
      doc(`${CHARSET}<title>Site</title><meta name="viewport" content="w">`, 'x'),
    ],
    [
      'a title in a script or a picture is not the title',
      doc('<title>Site</title>', BODY),
      doc('<script>"<title>no</title>"</script>', '<svg><title>pic</title></svg>'),
      doc('<title>Site</title><script>"<title>no</title>"</script>', '<svg><title>pic</title></svg>'),
    ],
    [
      'a bare page is the body',
      doc('<title>Site</title>', BODY),
      '<style></style><p>x',
      doc('<title>Site</title>', '<style></style><p>x'),
    ],
    [
      'a page that leaves out <head>',
      doc('<title>Site</title>', BODY),
      '<!doctype html><title>Mine</title><link id=b><script>go()</script><p>x',
      doc('<title>Mine</title><link id=b>', '<script>go()</script><p>x'),
    ],
    [
      'a page that leaves out <head> but not <body>',
      doc('', BODY),
      '<html><script src=a></script><body>x</body></html>',
      doc('<script src=a></script>', 'x'),
    ],
    [
      'a layout that leaves out <head>',
      `<!doctype html><title>Site</title><main>${BODY}</main>`,
      doc('<title>Mine</title>', 'x'),
      '<!doctype html><head><title>Mine</title></head><main>x</main>',
    ],
    [
      'placeholders give way',
      doc('<block name="head" display><title>Here</title></block>', '<block name="body" display>here</block>'),
      doc('<title>Mine</title>', 'x'),
      doc('<title>Mine</title>', 'x'),
    ],
  ])('%s', async ([, layout, page, expected]) => {
    expect(await inLayout(layout, page)).toBe(expected)
  })

  test('two <start_html> give one of each', async () => {
    const text = await inLayout(`<start_html title="Site">${BODY}`, '<start_html title="Mine">x')
    expect(text).toBe(
      `<!DOCTYPE html><html lang="en"><head><title>Mine</title>${CHARSET}${VIEWPORT}</head><body>x</body></html>`,
    )
  })

  test("a visitor's text stays text", async () => {
    const text = '$& $` <!--webdyne:body--></body>${x}'
    const escaped = '$&amp; $` &lt;!--webdyne:body--&gt;&lt;/body&gt;${x}'
    expect(
      await inLayout(
        doc('<title>Site</title>', `+{q}|${BODY}`),
        doc('<title>+{q}</title>', '+{q}'),
        `/a?q=${encodeURIComponent(text)}`,
      ),
    ).toBe(doc(`<title>${escaped}</title>`, `${escaped}|${escaped}`))
  })
})

describe('which layout', () => {
  const files = {
    '_outer.psp': `outer(${BODY})`,
    'shop/_inner.psp': `inner(${BODY})`,
    'shop/_child.psp': `<meta name="WebDyne" content="template=_inner.psp">child(${BODY})`,
    'shop/a.psp': 'x',
    'shop/none.psp': '<start_html template="0">x',
    'shop/named.psp': '<meta name="WebDyne" content="template=_child.psp">x',
    'shop/own.psp':
      "x\n__PERL__\nimport { template } from 'express-webdyne'\nexport const chain = [template('_inner.psp')]",
    'shop/data.json.psp': '{}',
    'shop/api.psp': '<api pattern="/x" perl>1</api>',
    'shop/moved.psp': "<? self.redirect({ html: 'bare' }) ?>",
  }
  test.for([
    ['/shop/a', 'outer(x)'],
    ['/shop/named', 'inner(child(x))'],
    ['/shop/own', 'outer(inner(x))'],
    ['/shop/data.json', '{}'],
    ['/shop/api/x', '1'],
    ['/shop/moved', 'bare'],
  ])('%s', async ([path, expected]) => {
    const site = await serve(files, { chain: [template('_outer.psp')] })
    expect((await site.text(path)).replace(/\n/g, '')).toBe(expected)
  })

  test('those of folders nest, and template="0" opts out of all', async () => {
    const site = await serve(files, {
      chain: { '/shop': [template('shop/_inner.psp')], '/': [template('~/_outer.psp')] },
    })
    expect(await site.text('/shop/a')).toBe('outer(inner(x))')
    expect(await site.text('/shop/none')).toMatch(/^<!DOCTYPE.*<body>x<\/body><\/html>$/)
  })

  test('a partial request gets none, and a boosted one all', async () => {
    const site = await serve({ ...files, 'a.psp': '<start_html>x' }, { chain: [template('_outer.psp')] })
    expect(await site.text('/a', { headers: { 'hx-request': 'true' } })).toBe('x')
    expect(await site.text('/a', { headers: { 'hx-request': 'true', 'hx-boosted': 'true' } })).toContain('outer(x)')
  })

  test('layouts that name each other are used once', async () => {
    const names = (other) => `<meta name="WebDyne" content="template=${other}">`
    const site = await serve({
      'a.psp': `${names('_1.psp')}x`,
      '_1.psp': `${names('_2.psp')}1${BODY}`,
      '_2.psp': `${names('_1.psp')}2${BODY}`,
    })
    expect(await site.text('/a')).toBe('21x')
  })
})

describe('code in a layout', () => {
  test("sees the page's variables, and its before gives the page some", async () => {
    const text = await inLayout(
      `\${title}:${BODY}\n__PERL__\nconst before = () => ({ site: 'S' })`,
      "${site}\n__PERL__\nconst load = async () => ({ title: 'T' })",
    )
    expect(text.replace(/\n/g, '')).toBe('T:S')
  })

  test('before guards fragments and API calls too', async () => {
    const site = await serve(
      {
        '_l.psp': `${BODY}\n__PERL__\nconst before = () => err('no', 403)`,
        'a.psp': '<htmx>x</htmx><api pattern="/x" perl>1</api>',
      },
      { chain: [template('_l.psp')] },
    )
    expect((await site.get('/a', { headers: { 'hx-request': 'true' } })).status).toBe(403)
    expect((await site.get('/a/x')).status).toBe(403)
  })

  test('runs each time around a static page, unless the layout is static', async () => {
    const layout = `<? ++n ?>${BODY}\n__PERL__\nlet n = 0`
    const site = await serve({ '_l.psp': layout, 'a.psp': 'x' }, { chain: [staticPages(), template('_l.psp')] })
    const twice = async () => [await site.text('/a'), await site.text('/a')].map((text) => text.trim())
    expect(await twice()).toEqual(['1x', '2x'])
    site.write('_l.psp', `<meta name="WebDyne" content="static=1">${layout}`)
    expect([...(await twice()), ...(await twice())]).toEqual(['1x', '1x', '1x', '1x'])
    const { etag } = (await site.get('/a')).headers
    expect((await site.get('/a', { headers: { 'if-none-match': etag } })).status).toBe(304)
  })

  test.for([
    ['no body block', '<p>', /_l\.psp:1:1: The layout .* did not show the page/],
    ['a fault', `\n\${nope}${BODY}`, /_l\.psp:2:\d+: The variable `nope`/],
    ['a chain', `${BODY}\n__PERL__\nexport const chain = []`, /_l\.psp:3:\d+: A layout's `chain`/],
  ])('%s is an error in the layout', async ([, layout, message]) => {
    expect(await inLayout(layout, 'x')).toMatch(message)
  })

  test('a missing layout is named', async () => {
    const site = await serve({ 'a.psp': 'x' }, { chain: [template('_gone.psp')] })
    const { status, text } = await site.get('/a')
    expect([status, text]).toEqual([500, expect.stringContaining('_gone.psp')])
  })
})

test('a static page in a layout that stays the same is compressed', async () => {
  const files = { '_l.psp': `${'word '.repeat(1000)}${BODY}`, 'a.psp': 'x' }
  const site = await serve(files, { chain: [staticPages(), template('_l.psp')] })
  const text = await site.text('/a')
  await vi.waitFor(async () => {
    const { bytes } = await site.get('/a', { headers: { 'accept-encoding': 'gzip' } })
    expect(String(gunzipSync(bytes))).toBe(text)
  })
})

describe('what the page keeps of its own', () => {
  const meta = (name, content, attribute = 'name') => `<meta ${attribute}="${name}" content="${content}">`
  const canonical = (href) => `<link rel="canonical" href="${href}">`
  const images = (...urls) => urls.map((url) => meta('og:image', url, 'property')).join('')

  test.for([
    [
      'a meta tag of the same name, in any case',
      doc(`${meta('description', 'Site')}${meta('robots', 'all')}`, BODY),
      doc(meta('Description', '+{q}'), 'x'),
      doc(`${meta('Description', 'é&amp;')}${meta('robots', 'all')}`, 'x'),
    ],
    ['all its images', doc(images('a', 'b'), BODY), doc(images('c', 'd'), 'x'), doc(images('c', 'd'), 'x')],
    ["the layout's images, if it has none", doc(images('a', 'b'), BODY), 'x', doc(images('a', 'b'), 'x')],
    ['its canonical link', doc(canonical('/'), BODY), doc(canonical('/a'), 'x'), doc(canonical('/a'), 'x')],
    [
      'a meta tag whose name is a value',
      doc(meta('robots', 'all'), BODY),
      doc(meta('<? "robots" ?>', 'none'), 'x'),
      doc(meta('robots', 'none'), 'x'),
    ],
    [
      'the meta and author of <start_html>',
      doc(`${CHARSET}<title>S</title>${VIEWPORT}${meta('description', 'Site')}${meta('author', 'Us')}`, BODY),
      '<start_html title="<? null ?>" meta="%{ description => +{q} }" author="Ada">x',
      doc(`${CHARSET}<title>S</title>${VIEWPORT}${meta('description', 'é&amp;')}${meta('author', 'Ada')}`, 'x'),
    ],
    [
      'a meta tag that opens a bare page',
      doc(meta('description', 'Site'), BODY),
      `${meta('description', 'Mine')}<p>x`,
      doc(meta('description', 'Mine'), '<p>x'),
    ],
    [
      'attributes that the layout lacks, and classes',
      `<html lang=en><body class='a b' id=site>${BODY}</body></html>`,
      '<html lang="de" dir=rtl><body ID="page" class="b +{q}" data-x hx-get="/?q=+{q}">x</body></html>',
      '<html lang=en dir=rtl><body class="a b é&amp;" id=site data-x hx-get="/?q=%C3%A9%26">x</body></html>',
    ],
    [
      'its attributes, where the layout leaves out the tags',
      `<!doctype html><title>S</title>${BODY}`,
      '<html lang="de"><body class="c">x</body></html>',
      '<!doctype html><html lang="de"><head><title>S</title></head><body class="c">x',
    ],
    ['markup after its body', doc('', BODY), '<body>x</body><i>y</i></html><b>z</b>', doc('', 'x<i>y</i><b>z</b>')],
    [
      "a script that spells the body's end tag",
      doc('', BODY),
      '<html><body><script>"</body>"</script><textarea></body></textarea>x',
      doc('', '<script>"</body>"</script><textarea></body></textarea>x'),
    ],
  ])('%s', async ([, layout, page, expected]) => {
    expect(await inLayout(layout, page, '/a?q=%C3%A9%26')).toBe(expected)
  })

  test('the title takes the pattern of each layout, and stays text', async () => {
    const files = {
      '_outer.psp': doc('<title>Shop</title>', BODY),
      '_inner.psp': BODY,
      'a.psp': '<start_html title="+{q}">',
      'b.psp': '<start_html>',
      'c.psp': '<title></title>',
    }
    const chain = [template('_outer.psp', { title: '%s <Shop>' }), template('_inner.psp', { title: 'Tea: %s' })]
    const site = await serve(files, { chain })
    expect(await site.text('/a?q=$%26%25s')).toContain('<title>Tea: $&amp;%s &lt;Shop&gt;</title>')
    expect(await site.text('/b')).toContain('<title>Shop</title>')
    expect(await site.text('/c')).toContain('<title></title>')
    expect(() => template('_l.psp', { title: 'Shop' })).toThrow(/`%s`/)
  })
})

describe('the head and body are found however they were written', () => {
  const top = '<!doctype html><html><head><title>Mine é</title></head><body class="c">'
  const end = '</body></html>'
  const whole = JSON.stringify(`${top}x${end}`)
  const files = {
    '_l.psp': doc('<title>Site</title>', BODY),
    '_top.inc': top,
    '_end.inc': end,
    '_top.html': top,
    '_end.html': end,
    'templates.psp': '<include file="_top.inc">x<include file="_end.inc">',
    'plain.psp': '<include file="_top.html">x<include file="_end.html">',
    'raw.psp': `<? raw(${whole}) ?>`,
    'raw-end.psp': `${top}x<? raw('${end}') ?>`,
    'raw-title.psp': `<html><head><? raw('<title>Mine é</title>') ?></head><body class="c">x${end}`,
    'body.psp': `<perl handler>${top}x${end}</perl><script server>const handler = (self) => self.render()</script>`,
    'late.psp': `<perl handler/><block name="b">${top}<? await 'x' ?></block>${end}<script server>const handler = (self) => { self.renderBlock('b') }</script>`,
    'static.psp': `<meta name="WebDyne" content="static=1">${top}x${end}`,
    'static-raw.psp': `<meta name="WebDyne" content="static=1"><? raw(${whole}) ?>`,
    'static-tag.psp': `<block static>${top}</block>x${end}`,
  }
  test.for(Object.keys(files).filter((name) => !name.startsWith('_')))('%s', async (name) => {
    const site = await serve(files, { chain: [template('_l.psp')] })
    const expected = '<html><head><title>Mine é</title></head><body class="c">x</body></html>'
    expect([await site.text(`/${name}`), await site.text(`/${name}`)]).toEqual([expected, expected])
    expect(await site.text(`/${name}`, { headers: { 'hx-request': 'true' } })).toBe('x')
  })

  test('a slot that a handler has made a string of', async () => {
    const layout = `<body><perl handler chomp>[${BODY}]</perl></body>\n__PERL__\nconst handler = (self) => self.render()`
    expect((await inLayout(layout, 'x')).trim()).toBe('<body>[x]</body>')
  })

  test('a compiled page is not decoded on a request, though its body holds raw markup', async () => {
    const site = await serve(
      {
        '_l.psp': '<start_html title="Site"><nav>${n}</nav><block name="body"></block>',
        'a.psp': '<start_html title="T${n}"><p><? raw("<b>") ?></p>\n__PERL__\nconst load = () => ({ n: 1 })',
      },
      { chain: [template('_l.psp')] },
    )
    const decode = vi.spyOn(Output.prototype, 'toString')
    onTestFinished(() => decode.mockRestore())
    expect(await site.text('/a')).toMatch(/<title>T1<\/title>.*<nav>1<\/nav><p><b><\/p>/)
    expect(decode).not.toHaveBeenCalled()
  })
})

test.for([
  ['htmx', 'htmx', 'htmx site'],
  ['htmx', 'htmx ws', 'htmx htmx-ext-ws site'],
  ['htmx', 'ws', 'htmx htmx-ext-ws site'],
  ['htmx static', 'ws', 'htmx htmx-ext-ws site'],
  ['htmx', 'htmx=0', 'htmx site'],
  ['htmx=0', 'htmx ws', 'site htmx htmx-ext-ws'],
])('a layout with `%s` and a page with `%s` link each library once', async ([layout, page, expected]) => {
  const files = { ...htmxFrom('htmx.org'), '_l.psp': `<start_html ${layout} script="/site.js">${BODY}`, 'a.psp': 'x' }
  const site = await serve(files, { chain: [template('_l.psp')] })
  await site.get('/a')
  site.write('a.psp', `<start_html ${page}>x`)
  expect((await site.text('/a')).match(/(?<=src="(?:\/_webdyne)?\/)[a-z-]+/g).join(' ')).toBe(expected)
})
