import { pathToFileURL } from 'node:url'
import { describe, expect, test } from 'vitest'
import { webdyne } from '../../../src/index.ts'
import { serve } from '../../support/site.ts'

const code = (markup, section) => `${markup}\n__PERL__\n${section}`
const loading = (markup, vars) => code(markup, `const load = () => (${vars})`)
const HX = { headers: { 'hx-request': 'true' } }

const UI = {
  '_ui/card.psp': '<props title tone="plain">\n<p class="card ${tone}" ...${attrs}>${title}:<slot>none</slot></p>\n',
  '_ui/show.psp': '<props value userName="${typeof value}" rows="@{}">${JSON.stringify([value, userName, rows])}',
  '_ui/list.psp':
    '<props rows><block each="${rows}" as="row"><slot name="row" param="${row}">-</slot></block>' +
    '<block if="${slots.foot}">[<slot name="foot"/>]</block>${slots.default}',
  '_ui/twice.psp': '<slot/><slot/>',
  '_ui/outer.psp': '<ui:card ...${attrs} class="outer"><b><slot/></b></ui:card>',
  '_ui/tree.psp': '<props node>(${node.id}<block each="${node.kids}" as="kid"><ui:tree node="${kid}"/></block>)',
  '_ui/cell.psp': '<props column><slot name="${column}">?</slot>',
  '_ui/link.psp': '<props href><a href="${href}">${attrs.id}</a>',
  '_ui/Form/TextField.psp': '<textfield class="field" value="own" ...${attrs}>',
}

async function render(page, files = {}, path = '/a') {
  const site = await serve({ ...UI, ...files, 'a.psp': page })
  const text = (await site.text(path)).trim()
  const [error] = site.errors
  return error ? `${error.code} ${error.file.split('/').at(-1)}:${error.line}:${error.column}` : text
}

const table = (rows) =>
  test.for(rows.map(([page, expected, files, path]) => ({ page, expected, files, path })))('$page', async (row) => {
    expect((await render(row.page, row.files, row.path)).replaceAll('&quot;', '"')).toBe(row.expected)
  })

describe('props', () =>
  table([
    ['<UI:Card TITLE="a &amp; b"/>,', '<p class="card plain">a &amp; b:none</p>,'],
    ['<ui:show value/>', '[true,"boolean",[]]'],
    ['<ui:show value="${[1]}" user-name="n${1 + 1}" rows="@{a}"/>', '[[1],"n2",["a"]]'],
    ['<ui:show value="${undefined}" username="${null}" rows="${undefined}"/>', '[null,null,[]]'],
    ['<ui:show value="1" ...${{ value: 2, "user-name": "x", rows: undefined }}/>', '[2,"x",[]]'],
    ['<ui:link href="/find?q=+{q}" id="i"/>', '<a href="/find?q=a%26b">i</a>', {}, '/a?q=a%26b'],
    ['<ui:x action="Delete ${"a b"}?"/>', 'Delete a b?', { '_ui/x.psp': '<props action>${action}' }],
    ['<ui:x each="a"/>', 'a', { '_ui/x.psp': '<props each>${each}' }],
    ['<ui:link href="+{q}"/>', '<a href="about:invalid"></a>', {}, '/a?q=javascript:go()'],
    ['<ui:tree node="${{ id: 1, kids: [{ id: 2, kids: [] }, { id: 3, kids: null }] }}"/>', '(1(2)(3))'],
  ]))

describe('attrs and spreads', () =>
  table([
    [
      '<ui:card title="t" class="${["a", "b"]}" hidden="${0}" id="${null}" inert onclick="go(+{q})"/>',
      '<p class="card plain a b" inert onclick="go("\\u003c")">t:none</p>',
      {},
      '/a?q=%3C',
    ],
    [
      '<ui:outer title="t" class="top" hx-get="/x?q=+{q}" @click="go()">z</ui:outer>',
      '<p class="card plain top outer" hx-get="/x?q=%26" @click="go()">t:<b>z</b></p>',
      {},
      '/a?q=%26',
    ],
    [
      '<a id="1" ID="0" style="top: 0" title="x" ...${{ Id: 2, style: { left: 0 }, title: null, lang: false }} rel=n>',
      '<a Id="2" style="top: 0; left:0" rel="n">',
    ],
    [
      '<a id="1" ...${null} ...${false} ...${{ id: undefined }} ...${new Map([["lang", "en"]])}>',
      '<a id="1" lang="en">',
    ],
    [
      '<meta content="+{q}" ...${{ "http-equiv": "refresh" }}>',
      '<meta content="0;url=about:invalid" http-equiv="refresh">',
      {},
      '/a?q=0;url=javascript:go()',
    ],
    [
      '<ui:x a="1" onclick="go()"/>',
      '<i onclick="go()" b="1">',
      { '_ui/x.psp': '<?js const { a, ...rest } = attrs ?><i ...${{ ...rest, b: a }}>' },
    ],
    ['<ui:x onclick="go()"/>', 'code-in-data x.psp:1:4', { '_ui/x.psp': '<i ...${{ ...attrs, onclick: "bad()" }}>' }],
    ['<ui:card title="t" ...${{ onclick: "go()" }}/>', 'code-in-data card.psp:2:25'],
    ['<script ...${{ src: "data:,go()" }}></script>', '<script src="about:invalid"></script>'],
    ['<script type="module" ...${{ type: null }}>${1}</script>', '<script>${1}</script>'],
    ['<script type="text/plain" ...${{ type: null }}>${1}</script>', '<script type="text/plain">1</script>'],
    ['<a ...${{ "a b": 1 }}>', 'bad-attribute-name a.psp:1:4'],
    ['<a ...${"id=1"}>', 'bad-spread a.psp:1:4'],
    ['<a ...${[1]}>', 'bad-spread a.psp:1:4'],
    ['<block if="1" ...${{}}></block>', 'misplaced-spread a.psp:1:15'],
    ['<a ...${{}}b>', 'value-in-name a.psp:1:7'],
  ]))

describe('a spread on a form tag', () =>
  table([
    [
      '<ui:form.textfield name="n" class="wide" required/>',
      '<input type="text" name="n" value="own" class="field wide" required>',
    ],
    [
      '<ui:form.textfield name="n" type="email" value="v" disabled label="L"/>',
      '<label>L<input type="email" name="n" value="v" disabled class="field"></label>',
    ],
    ['<ui:form.textfield name="n"/>', '<input type="text" name="n" value="sent" class="field">', {}, '/a?n=sent'],
    [
      '<ui:form.textfield name="n" type="password"/>',
      '<input type="password" name="n" value="own" class="field">',
      {},
      '/a?n=sent',
    ],
    ['<submit ...${{ value: "Go", id: "b" }}>', '<input type="submit" value="Go" id="b">'],
    [
      '<textarea ...${{ name: "n", rows: 2 }}>x</textarea>',
      '<textarea name="n" rows="2">sent</textarea>',
      {},
      '/a?n=sent',
    ],
    ['<start_form ...${{ method: "get", action: "/x" }}>', '<form method="get" action="/x"></form>'],
    [
      '<radio_group values="@{a, b}" ...${{ name: "r", id: "i", class: "c" }}>',
      '<label><input type="radio" name="r" value="a" id="i" class="c">a</label><label><input type="radio" name="r" value="b" class="c">b</label>',
    ],
    ['<textfield ...${{ default: 1 }}>', 'bad-spread a.psp:1:12'],
  ]))

describe('slots', () =>
  table([
    ['<ui:card title="t">\n <!-- none -->\n</ui:card>', '<p class="card plain">t:none</p>'],
    ['<ui:list rows="${[1, 2]}"/>', '--false'],
    ['<ui:list rows="${[{ n: 1 }]}"><fill name="row">${n}</fill> <fill name="foot"> </fill></ui:list>', '1false'],
    [
      '<ui:list rows="${[]}"><fill name="foot" if="${0}">a</fill><fill name="foot" if="${1}">b</fill><fill name="foot">c</fill></ui:list>',
      '[b]false',
    ],
    ['<?js let n = 0 ?><ui:twice>${++n}${n}</ui:twice>', '1122'],
    [
      '<block each="${[1]}" as="row"><ui:list rows="${[5]}"><fill name="row" as="it">${row}${it}</fill></ui:list></block>',
      '15false',
    ],
    [code('<ui:twice><perl handler="h"/></ui:twice>', 'const h = async () => "x"'), 'xx'],
    [
      code(
        '<perl handler="h"><ui:card title="t"><block name="b">${n}</block></ui:card></perl>',
        'const h = (self) => (self.renderBlock("b", { n: 1 }), self.render())',
      ),
      '<p class="card plain">t:1</p>',
    ],
    ['<ui:cell column="a"><fill name="a">A</fill><fill name="b">B</fill></ui:cell>', 'A'],
    ['<ui:twice><div><fill name="x">a</fill></div></ui:twice>', '<div><fill name="x">a</fill></div>'.repeat(2)],
    [
      '<ui:list rows="${[]}"><fill name="foot"><fill>a</fill><slot></slot></fill></ui:list>',
      '[<fill>a</fill><slot></slot>]false',
    ],
    [
      '<ui:x>a</ui:x>',
      '<template shadowrootmode="open"><slot name="n">b</slot></template>a',
      { '_ui/x.psp': '<template shadowrootmode="open"><slot name="n">b</slot></template><slot></slot>' },
    ],
    [
      '<ui:x>${raw("</title><i>")}</ui:x>',
      '<title>&lt;/title>&lt;i></title>',
      { '_ui/x.psp': '<title><slot/></title>' },
    ],
    [loading('<include file="_ui/twice.psp">$<fill>', '{ fill: "x" }'), '<slot/><slot/>x'],
  ]))

describe('errors name the place', () =>
  table([
    ['\n <ui:crad title="x"/>', 'unknown-component a.psp:2:2'],
    ['<ui:form/>', 'unknown-component a.psp:1:1'],
    ['\n<ui:card/>', 'missing-prop a.psp:2:1'],
    ['\n<ui:card ...${{}}/>', 'missing-prop a.psp:2:1'],
    ['<ui:card title="t">\n<fill name="fot">x</fill></ui:card>', 'unknown-slot a.psp:2:1'],
    ['<ui:show value>lost</ui:show>', 'unknown-slot a.psp:1:16'],
    ['<ui:card title="t">x', 'unclosed-component a.psp:1:1'],
    ['<ui:card title="t">a<fill>b</fill></ui:card>', 'bad-attribute a.psp:1:20'],
    ['<ui:list rows="${[]}"><?js if (0) { ?><fill name="foot">a</fill><?js } ?></ui:list>', 'misplaced-tag a.psp:1:23'],
    ['<ui:list rows="${[]}"><block if="${1}"><fill name="foot">a</fill></block></ui:list>', 'misplaced-tag a.psp:1:40'],
    ['<ui:twice if="${false}">secret</ui:twice>', 'bad-attribute a.psp:1:11'],
    ['<ui:list rows="${[]}"><fill name="foot" if="!${1}">a</fill></ui:list>', 'bad-flag a.psp:1:41'],
    ['<block if="${0} && ${0}">a</block>', 'bad-flag a.psp:1:8'],
    ['<script type="application/json"><ui:twice/></script>', 'misplaced-tag a.psp:1:33'],
    ['<ui:x/>', 'misplaced-tag x.psp:1:33', { '_ui/x.psp': '<script type="application/json"><slot/></script>' }],
    ['', 'misplaced-tag b.json.psp:1:2', { 'b.json.psp': '"<ui:twice/>"' }, '/b.json'],
    ['<ui:twice>\n${nope}</ui:twice>', 'unknown-variable a.psp:2:1'],
    ['<ui:x/>', 'includes-too-deep x.psp:1:1', { '_ui/x.psp': '<ui:x/><ui:x/>' }],
    ['<ui:x/>', 'includes-too-deep x.psp:1:11', { '_ui/x.psp': '<ui:twice><ui:x/></ui:twice>' }],
    ['<ui:x/>', 'hook-in-component x.psp:3:7', { '_ui/x.psp': code('x', 'const before = () => {}') }],
    ['<ui:x/>', 'bad-attribute x.psp:1:8', { '_ui/x.psp': '<props attrs>' }],
    [code('<ui:x/>', 'const h = () => 1'), 'unknown-handler x.psp:1:7', { '_ui/x.psp': '<perl handler="h"/>' }],
    ['<block if="${0}"><ui:nope/></block>ok', 'ok'],
  ]))

test('an error has a hint and the trail of callers', async () => {
  const site = await serve({
    ...UI,
    'a.psp': '<ui:crad/>',
    'b.psp': '<ui:card titel="x"/>',
    'c.psp': '\n<ui:tree node="${{}}"/>',
    'd.psp': loading('<ui:x/>', '{ visitor: 1 }'),
    '_ui/x.psp': '${visitor}',
  })
  expect(await site.text('/d')).toContain('Declare it in `<props>`')
  expect(await site.text('/a')).toContain('Did you mean `ui:card`?')
  expect(await site.text('/b')).toContain('Did you mean `title` for `titel`?')
  expect(await site.text('/c')).toMatch(/tree\.psp:1:14: .*used from .*c\.psp:2:1/)
})

test.for([
  ['', 'includes-too-deep'],
  ['${await 1}', 'too-many-deferred'],
])('a recursion that branches through deferred blocks ends, with one error: %s', async ([waiting, code]) => {
  const site = await serve({ 'a.psp': '<ui:x/>end', '_ui/x.psp': `<block defer>${waiting}<ui:x/><ui:x/></block>` })
  expect(await site.text('/a')).toContain('end')
  expect(site.errors.map((error) => error.code)).toEqual([code])
})

describe('what a component sees', () => {
  const mount = (app, pages) => {
    app.locals.site = 'Shop'
    app.use((_req, res, next) => {
      res.locals.user = 'Ada'
      next()
    }, pages)
  }

  test('its `load` runs at each use, beside the locals', async () => {
    const files = {
      '_ui/x.psp': code(
        '<props n>${site} ${user} ${keys} ${n} ${count};',
        'let uses = 0\nconst load = (self, props) => ({ keys: Object.keys(props), count: ++uses })',
      ),
      'a.psp': loading('<ui:x n="1" id="i"/><ui:x n="2"/>', '{ user: "caller" }'),
    }
    expect(await (await serve(files, {}, { mount })).text('/a')).toBe('Shop Ada n 1 1;Shop Ada n 2 2;\n')
  })

  test.for([
    ['<block static><ui:x/></block>', '${user}'],
    ['<start_html static><ui:x/>', '${user.toUpperCase()}'],
    ['<ui:x>${user}</ui:x>', '<block static><slot/></block>'],
    ['<ui:x n="${user}"/>', '<props n><block static>${n}</block>'],
    ['<block static><ui:x>${user}</ui:x></block>', '<slot/>'],
  ])("shared output cannot hold a visitor's data: %s", async ([page, component]) => {
    const site = await serve({ '_ui/x.psp': component, 'a.psp': page }, {}, { mount })
    expect(await site.text('/a')).not.toContain('Ada')
    expect(site.errors.map((error) => error.code)).toEqual(['personal-in-static'])
  })

  test("shared output may use a name that is also one of the caller's variables", async () => {
    const files = {
      '_ui/x.psp': '${site}<slot/>',
      'a.psp': loading('<block static><ui:x>!</ui:x></block>', '{ site: 1 }'),
    }
    expect(await (await serve(files, {}, { mount })).text('/a')).toBe('Shop!\n')
  })
})

test('components work in layouts, fragments and deferred blocks', async () => {
  const site = await serve({
    ...UI,
    '_ui/part.psp': '<htmx force target="p"><slot/></htmx>',
    '_layout.psp':
      '<html><body><ui:twice>x</ui:twice><ui:outer title="t"><block name="body"/></ui:outer></body></html>',
    'a.psp': '<start_html template="_layout.psp">a<ui:part><ui:twice>+{q}</ui:twice></ui:part>',
    'b.psp': loading('<ui:x>${await late}</ui:x>', '{ late: new Promise((done) => setTimeout(done, 5, "late")) }'),
    '_ui/x.psp': '<div><block defer><slot/></block></div>',
  })
  expect(await site.text('/a?q=1')).toContain('<body>xx<p class="card plain outer">t:<b>a11</b></p></body>')
  expect(await site.text('/a?q=2', { headers: { ...HX.headers, 'hx-target': 'p' } })).toBe('22')
  expect(await site.text('/b')).toMatch(/<template for="[\w-]+">late/)
})

test('an edit shows at once, also in static output, and so does a new folder', async () => {
  const site = await serve({ 'a.psp': '<block static><ui:x/></block>' })
  expect(await site.text('/a')).toBe('<ui:x/>')
  site.write('_ui/x.psp', 'one<ui:y/>')
  expect((await site.get('/a')).status).toBe(500)
  site.write('_ui/y.psp', '!')
  expect(await site.text('/a')).toBe('one!')
  site.write('_ui/y.psp', '??')
  expect(await site.text('/a')).toBe('one??')
})

test('the option names folders, which are never served', async () => {
  const files = {
    '../kit/b.psp': 'kit<my:a/>',
    '../kit/b.css': 'b {}',
    'parts/a.psp': 'mine',
    'a.psp': '<kit:b/><ui:c/>',
    ...UI,
  }
  const site = await serve(files, (dir) => ({ components: { My: 'parts', kit: pathToFileURL(`${dir}/kit`) } }))
  const page = await site.text('/a')
  expect(page).toMatch(/^<link [^>]+>kitmine<ui:c\/>$/)
  expect(await site.text(/href="(.*?)"/.exec(page)[1])).toBe('b {}')
  expect((await site.get('/parts/a')).status).toBe(404)
  expect(() => webdyne({ root: site.dir, components: { 'a:b': 'x' } })).toThrow('prefixes')
})

describe('styles and scripts', () => {
  const files = {
    '_ui/a.psp': 'a',
    '_ui/a.css': 'a {}',
    '_ui/a.client.js': '// a',
    '_ui/a.js': '// server',
    '_ui/b.psp': 'b',
    '_ui/b.css': 'b {}',
    '_ui/lone.css': 'lone {}',
    '_layout.psp': '<html><head></head><body><ui:b/><block name="body"/></body></html>',
  }
  const namesIn = (markup) => [...markup.matchAll(/\/components\/ui\/([\w.]+)\?v=/g)].map(([, name]) => name)

  test('are linked once in the head, at addresses that follow their content', async () => {
    const page = '<start_html static template="_layout.psp"><block if="${0}"><ui:a/><ui:a/></block><ui:b/>'
    const site = await serve({ ...files, 'p.psp': page }, {}, { mount: (app, pages) => app.use('/shop', pages) })
    const [head, body] = (await site.text('/shop/p')).split('</head>')
    expect([namesIn(head), namesIn(body)]).toEqual([['b.css', 'a.css', 'a.client.js'], []])
    const url = /href="([^"]*a\.css[^"]*)"/.exec(head)[1]
    expect(await site.get(url)).toMatchObject({
      text: 'a {}',
      headers: { 'cache-control': expect.stringContaining('immutable') },
    })
    for (const name of ['a.psp', 'a.js', 'lone.css'])
      expect((await site.get(url.replace('a.css', name))).status).toBe(404)
    site.write('_ui/a.css', 'a { top: 0 }')
    expect(await site.text('/shop/p')).not.toContain(url)
  })

  test('come with a fragment only if it shows the component', async () => {
    const page = '<ui:b/><htmx target="a"><block static><ui:a/></block></htmx><htmx target="c">c</htmx>'
    const site = await serve({ ...files, 'p.psp': page })
    const fragment = (id) => site.text('/p', { headers: { ...HX.headers, 'hx-target': id } })
    for (const _ of ['rendered', 'cached']) expect(namesIn(await fragment('a'))).toEqual(['a.css', 'a.client.js'])
    expect(await fragment('c')).toBe('c')
  })

  test('are found in a file whose name is computed', async () => {
    const site = await serve({
      ...files,
      '_x.inc': '<ui:b/>',
      'p.psp': '<start_html static><include file="_${"x"}.inc">',
    })
    for (const _ of ['rendered', 'cached'])
      expect(namesIn((await site.text('/p')).split('</head>')[0])).toEqual(['b.css'])
  })
})
