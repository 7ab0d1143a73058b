import { describe, expect, test } from 'vitest'
import { failure, page, render, SLEEP } from '../../support/render.ts'

const handled = (markup, body, options) =>
  render(page(markup, `${SLEEP} async function handler(self) { ${body} }`), options)

describe('<block>', () => {
  test.for([
    ['4', 'right'],
    ['5', '5 is wrong'],
    ['', ''],
  ])('a quiz shows the block for %j', async ([sum, expected]) => {
    const markup = '<perl handler><block name="right">right</block><block name="wrong">+{sum} is wrong</block></perl>'
    const body = "const { sum } = self.params; if (sum) self.render_block(sum === '4' ? 'right' : 'wrong'); return {}"
    expect(await handled(markup, body, { params: { sum } })).toBe(expected)
  })

  const AROUND =
    '<block name="b">early</block><perl handler>(<block name="b">${n}</block>)</perl><block name="b">[${n}]</block>'
  test.for([
    ["self.renderBlock('b', { n: 1 }); return self.render()", '(1)[1]'],
    ["return [1, 2].map((n) => self.renderBlock('b', { n }))", '12[1][2]'],
    ["self.renderBlock('b', { n: 1 })", '[1]'],
    ["self.renderBlock('b', { n: 1 }); return [self.render(), self.render()]", '(1)()[1]'],
    ["self.renderBlock('b', { n: 1 }); self.renderReset(); self.renderBlock('b', { n: 2 }); return {}", '(2)[2]'],
    ["const v = { n: 1 }; self.renderBlock('b', v); v.n++; self.renderBlock('b', v); return {}", '(12)[1][2]'],
  ])('%s', async ([body, expected]) => {
    expect(await handled(AROUND, body)).toBe(expected)
  })

  test('without delayedBlockRender, only blocks in the body are filled', async () => {
    expect(await handled(AROUND, "self.renderBlock('b', { n: 1 }); return {}", { delayedBlockRender: false })).toBe(
      '(1)',
    )
  })

  test('rows take their cells at once, though both are async', async () => {
    const markup =
      '<perl handler><block name="row"><? await sleep(vars.ms) ?>[<block name="cell"><? await sleep(5 - vars.n) ?>${n}</block>]</block></perl>'
    const body = `for (const [ms, ...row] of [[9, 1, 2], [5], [1, 3]]) {
      for (const n of row) self.renderBlock('cell', { n })
      self.renderBlock('row', { ms })
    }
    return self.render()`
    expect(await handled(markup, body)).toBe('[12][][3]')
  })

  test('a block can draw a tree of itself', async () => {
    const markup =
      '<perl handler="draw"><block name="node">(${name}<perl>vars.kids.map((kid) => vars.draw(kid))</perl>)</block></perl>'
    const code = `function draw(self) {
      const draw = ([name, ...kids]) => self.renderBlock('node', { name, kids, draw })
      return draw(['a', ['b', ['c']], ['d']])
    }`
    expect(await render(page(markup, code))).toBe('(a(b(c))(d))')
  })

  test('load and inline code fill blocks too', async () => {
    const markup = '<? self.renderBlock("b", { n: 2 }) ?><block name="b" display>${n}</block>'
    expect(await render(page(markup, "function load(self) { self.renderBlock('b', { n: 1 }) }"))).toBe('12')
  })

  test('an unknown name lists the known ones', async () => {
    const { message } = await failure('<? self.renderBlock("rwo") ?><block name="row"/><block name="cell"/>')
    expect(message).toContain('There is no block `rwo`. Did you mean `row`? Known blocks: `row`, `cell`.')
  })

  const vars = {
    rows: [
      { n: 1, kids: ['a', 'b'] },
      { n: 2, kids: [] },
    ],
    none: [],
    nil: null,
    n: 'outer',
  }
  test.for([
    ['<block each="${rows}">${n}</block>${n}', '12outer'],
    ['<block each="${rows}" as="r" index="i">${i}:${r.n}${n}<? vars.r.n ?> </block>', '0:1outer1 1:2outer2 '],
    ['<block each="${rows}"><block each="${kids}" as="k">${n}${k}</block><block else>-</block></block>', '1a1b-'],
    ['<block each="${rows}" as="n"><block each="@{1}" as="n">${n}</block>${n.n}</block>', '1112'],
    ['<block each="${rows}" as="r"><perl>vars.r.n * 2</perl></block>', '24'],
    ['<block each="@{qw(a b)}" as="x">${x}</block>', 'ab'],
    ['<block each="!{! new Map([[1, 2]]) !}" as="e">${e.0}=${e.1}</block>', '1=2'],
    ['<block each="!{! (async function* () { yield 1; yield 2 })() !}" as="x">${x}</block>', '12'],
    ['<block each="!{! [1, 2].map(async (n) => ({ n })) !}">${n}</block>', '12'],
    ['<block each="${nil}">x</block> <block else>none</block>', ' none'],
    ['<block each="${rows}" display="0">x</block><block else>off</block>', 'off'],
    ['<block display="${none}">a</block><block else display="${rows}">b</block><block else>c</block>', 'b'],
    ['<block display>a</block><block else display>b</block><block else>c</block>', 'a'],
    ['<block name="b">a</block><block else>not called</block>', 'not called'],
    ['<? self.renderBlock("b") ?><block name="b">a</block><block else>not called</block>', 'a'],
    ['<block each="${rows}"><? await null ?></block><block else>empty</block>', 'empty'],
  ])('%s', async ([source, expected]) => {
    expect(await render(source, { vars })).toBe(expected)
  })

  test.for(['${n}', '${rows.0}'])('each="%s" is no list', async (value) => {
    expect((await failure(`<block each="${value}">x</block>`, { vars })).code).toBe('not-a-list')
  })
})

describe('<include>', () => {
  const files = {
    '_p/card.inc': '${who}:<include file="deep/one.psp">',
    '_p/deep/one.psp': '<include file="../note.txt"><include file="~/_top.htm">',
    '_p/note.txt': '<${x}>',
    '_top.htm': '<b>${x}<!-- c --></b>',
    '_p/doc.psp': '<start_html title="${who}"><p>${who}',
    '_p/doc.html': '<!doctype html><HTML><HEAD><title>T</title></HEAD><BODY class="a">B</BODY></HTML>',
    '_p/lazy.psp': '<html><head><? err("head ran") ?></head><body>B</body></html>',
    '_p/blocks.psp': 'no<block name="row">[${who}]</block>',
    '_p/calls.psp': page('<perl handler="own"/><perl handler="shared"/>', 'const own = () => "inner"'),
    '_p/fill.psp': '<? self.renderBlock("slot", { n: 1 }) ?>',
    '_p/open.inc': '<start_html title="${who}">',
    '_p/tree.inc': '(${name}<block each="${kids}" as="kid"><include file="tree.inc" param="${kid}"></block>)',
    '_p/data.json': '{"a":"<"}',
    '_p/.hidden.txt': 'hush',
    '../secret.txt': 'hush',
  }
  const vars = { who: 'Ada', tree: { name: 'a', kids: [{ name: 'b', kids: [] }] } }
  const included = (source, params) => render(source, { files, vars, params })

  test.for([
    ['<include file="_p/card.inc">', 'Ada:&lt;${x}&gt;<b>${x}<!-- c --></b>'],
    ['<include file="_p/doc.psp" body param="%{ who => Bo }">${who}', '<p>BoAda'],
    ['<include file="_p/doc.html" head>|<include file="_p/doc.html" body>', '<title>T</title>|B'],
    ['<include file="_p/lazy.psp" body>', 'B'],
    ['<include file="_p/blocks.psp" block="row" wrap="ul">', '<ul>[Ada]</ul>'],
    ['<? self.renderBlock("row", { who: 1 }) ?><include file="_p/blocks.psp">', 'no[1]'],
    ['<? self.renderBlock("row", { who: 1 }) ?><include file="_p/blocks.psp" block="row">', '[1]'],
    ['<include file="_p/fill.psp"><block name="slot">${n}</block>', '1'],
    ['<include file="_p/${who.length}/../fill.psp"><block name="slot">${n}</block>', '1'],
    [page('<include file="_p/calls.psp">', 'const own = () => "no", shared = () => "outer"'), 'innerouter\n'],
    ['<include file="_p/tree.inc" param="${tree}">', '(a(b))'],
    ['<include file="_p/data.json"><include file="../secret.txt">', '{&quot;a&quot;:&quot;&lt;&quot;}hush'],
    ['<block display="0"><include file="gone.psp"></block>ok', 'ok'],
    ['<? self.include({ file: "_p/blocks.psp", block: "row", wrap: "p", param: { who: 2 } }) ?>', '<p>[2]</p>'],
    ['<? self.include("_p/note.txt") ?>', '&lt;${x}&gt;'],
  ])('%s', async ([source, expected]) => {
    expect(await included(source)).toBe(expected)
  })

  test('a document that an include opens is closed at the end of the page', async () => {
    expect(await included('<include file="_p/open.inc">x')).toMatch(/<title>Ada<\/title>.*<body>x<\/body><\/html>$/)
  })

  test.for(['../secret.txt', '~/../secret.txt', '/etc/hostname', '_p/data.json', '_p/.hidden.txt', 'a\0.txt'])(
    'a computed file cannot be %j',
    async (f) => {
      for (const source of ['<include file="+{f}">', '<? self.include(params.f) ?>'])
        expect((await failure(source, { files, params: { f } })).code).toBe('include-refused')
    },
  )

  test('128 includes may nest, and no more', async () => {
    const files = { '_n.inc': '<block display="${n}"><include file="_n.inc" param="!{! { n: vars.n - 1 } !}"></block>' }
    expect(await render('<include file="_n.inc">ok', { files, vars: { n: 127 } })).toBe('ok')
    expect((await failure('<include file="_n.inc">', { files, vars: { n: 128 } })).code).toBe('includes-too-deep')
  })
})

describe('<start_html>', () => {
  const METAS = '<meta charset="UTF-8"><meta name="viewport" content="width=device-width, initial-scale=1.0">'
  const OPENING = `<!DOCTYPE html><html lang="en"><head><title>Untitled Document</title>${METAS}</head><body>`

  test.for(['<start_html>x', '<start_html>x<end_html>', '<START_HTML/>x</body></html>', '<start_html>x</body>'])(
    '%s is closed once',
    async (source) => expect(await render(source)).toBe(`${OPENING}x</body></html>`),
  )

  const files = { '_h.html': '<meta name="a">', '_s.js': 'f("</script>")', '_s.css': 'a>b{}' }
  test.for([
    ['title="${t}" h2 hr', `<title>a&lt;b</title>${METAS}</head><body><h2>a&lt;b</h2><hr>`],
    ['title="A &amp; B"', '<title>A &amp; B</title>'],
    ['lang="${t}" dir="rtl"', '<html lang="a&lt;b" dir="rtl">'],
    ['author="Ada" base="/x/" target="_top"', '<meta name="author" content="Ada"><base href="/x/" target="_top">'],
    ['base="${evil}"', '<base href="about:invalid">'],
    [`meta="%{ 'property=og:title' => '\${t}' }"`, '<meta property="og:title" content="a&lt;b">'],
    ['meta="%{ viewport => x }"', '<meta charset="UTF-8"><meta name="viewport" content="x"></head>'],
    [
      'script="a.js?v=1&w=2#defer&integrity=sha384-a+b/=="',
      '<script src="a.js?v=1&amp;w=2" defer integrity="sha384-a+b/=="></script>',
    ],
    ['script="${evil}"', '<script src="about:invalid"></script>'],
    ['style="${sheets}"', '<link rel="stylesheet" href="a.css"><link rel="stylesheet" href="b.css" media="print">'],
    [
      'include="_h.html" include_style="_s.css" include_script="@{qw(_s.js)}"',
      '<style>a>b{}</style><script>f("<\\/script>")</script><meta name="a"></head>',
    ],
  ])('%s', async ([attributes, expected]) => {
    const vars = { t: 'a<b', evil: 'javascript:x', sheets: ['a.css', 'b.css#media=print&onload=x'] }
    expect(await render(`<start_html ${attributes}>`, { files, vars })).toContain(expected)
  })

  test('tags right after it end the head, and its flags are not sent', async () => {
    const output = await render('<start_html><meta name="WebDyne" content="ttl=5"><link href="${u}"><p><meta>', {
      vars: { u: 'u' },
    })
    expect(output).toBe(`${OPENING.replace('</head>', '<link href="u"></head>')}<p><meta></body></html>`)
  })

  test('the options set the doctype, the root element and the end of the head', async () => {
    const output = await render('<start_html>', { dtd: '<!x>', htmlParam: { dir: 'rtl' }, headInsert: '<link>' })
    expect(output).toMatch(/^<!x><html dir="rtl"><head>.*<link><\/head>/)
  })
})

describe('<json>', () => {
  const script = (json, attributes = '') => `<script${attributes} type="application/json">${json}</script>`
  test.for([
    ['<json id="d" handler>', script('{"a":{"c":"\\u003c/script>","d":null},"b":1}', ' id="d"')],
    ['<json handler canonical=0 />', script('{"b":1,"a":{"d":null,"c":"\\u003c/script>"}}')],
    ['<json perl pretty>[1]</json>', script('[\n  1\n]')],
    ['<json perl>await null; return new Set([1n])</json>', script('[1]')],
    ['<json perl>undefined</json>', script('null')],
    ['<json perl param="%{ n => 2 }" nonce="!{! 1 !}">[param.n, vars.n]</json>', script('[2,2]', ' nonce="1"')],
    ['<json handler run="0">', ''],
    ['<json handler="up" hidden><json handler="up" display="+{no}"><json handler="up" display>', script('3')],
  ])('%s', async ([markup, expected]) => {
    const code =
      "const handler = () => ({ b: 1, a: { d: null, c: '</script>' } }); let n = 0; const up = async () => ++n"
    expect(await render(page(markup, code))).toBe(expected)
  })

  test('the options give the defaults', async () => {
    const output = await render('<json perl>({ b: 1, a: 2 })</json>', { jsonCanonical: false, jsonPretty: true })
    expect(output).toBe(script('{\n  "b": 1,\n  "a": 2\n}'))
  })
})
