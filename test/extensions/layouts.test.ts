import { gunzipSync } from 'node:zlib'
import { describe, expect, test, vi } from 'vitest'
import { staticPages, template } from '../../src/index.ts'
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
