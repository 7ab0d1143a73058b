// biome-ignore-all lint/style/useTemplate: a page's own `${…}` would have to be escaped
import { mkdirSync } from 'node:fs'
import { expect, test } from 'vitest'
import { run } from '../../cli/run.ts'
import { folderWith } from '../../support/folder.ts'
import { code, expectMarked, findingsIn, pagesOf } from './support.ts'

const BOOK = code("const load = () => ({ book: { title: 'T', pages: 3 }, books: [{ title: 'T', tags: ['a'] }] })")
const withBook = (...texts) => pagesOf(texts.map((text) => text + BOOK))
const config = (options, imports = '') =>
  `import { defineConfig, session, template } from 'express-webdyne'\n${imports}\nexport default defineConfig(${options})`

const PLACES = [
  '${book.‸titel} $<book.‸titel> ${ book.‸nosuch } ${‸boko} ${‸nosuch.a} ${books.0.‸titel}',
  '<a href="/x/${book.‸titel}" title=${book.‸titel} onclick="go(${book.‸titel})">',
  '${book.pages.‸toUpperCase()} ${Math.max(1, ‸pagez)} ${({ ‸titel }).titel} ${await book.‸titel}',
  '<? book.‸titel ?> <?= vars.book.‸titel ?> !{! vars.‸boko !} <? const a = book; return a.‸titel ?>',
  '<perl>book.‸titel</perl><json perl>book.‸titel</json><htmx perl>book.‸titel</htmx>',
  '<?js for (const one of books) { ?>${one.‸titel}<? one.tags.‸lenght ?><?js } book.‸titel ?>',
  '<start_html title="${book.‸titel}"><textfield name="a" value="${book.‸titel}">',
  '<popup_menu name="a" values="@{${book.‸titel}, 2}" labels="%{ a => ${book.‸titel} }">',
  '<block if="${book.‸titel}">a</block><block else if="${book.‸titel}">b</block><block else>${book.‸titel}</block>',
  '<block each="${books}" as="one" index="i">${one.‸titel} ${i.‸length} <? vars.one.‸titel ?></block>${‸one}',
  '<block each="${books}">${title} ${‸titel} ${book.pages}<block each="${tags}" as="tag">${tag.‸size}</block></block>',
  '<block each="‸${book}">a</block><block each="‸${book.title}" as="c">${c}</block><block each="${‸boks}">${a}</block>',
  '<div data-webdyne-block each="${books}" class="${book.‸titel}">${‸titel}</div>',
  '<api pattern="/a/:id" perl>self.‸parms.id + match.id</api>',
  '<title>${book.‸titel}</title><textarea>${book.‸titel}</textarea><!-- ${book.titel} --><p nosubst>${book.titel}</p>',
  '<perl param="${book}">param.‸titel + title</perl>',
  '<ui:box of="${book.‸titel}" title="a ${book.‸titel}" ...${book.‸titel}>${book.‸titel}</ui:box><p ...${book.‸titel}>',
  '<ui:box of="${book}" ‸size="big"><fill name="item" if="${book.‸titel}">${size.‸length}</fill></ui:box>',
  '<block defer>${book.‸titel}</block><block pending>${book.‸titel}</block><include file="${book.‸titel}">',
  '<script server>const more = () => load().book.‸titel</script>',
]
const BOX =
  '<props of size="${1}"><slot/><slot name="item" param="%{ size => ${size} }"/>' +
  code('interface Props { size?: number }')

test('finds a fault in each kind of place', async () => {
  await expectMarked({ 'pages/_ui/box.psp': BOX, ...withBook(...PLACES) })
})

test('each place holds with CRLF, a byte order mark, accents and emoji, in both formats', async () => {
  const saved = (text) => `\uFEFF<p>é\n<p>Zoë 😀 ${text}${BOOK}\nconst é = '😀'; é.‸lenght`.replaceAll('\n', '\r\n')
  const pages = Object.fromEntries(PLACES.map((text, index) => [`pages/é ü/[a] ${index}.psp`, saved(text)]))
  await expectMarked({ 'pages/_ui/box.psp': BOX, ...pages }, { inBothFormats: true })
})

test('types flow from hooks, handlers and modules', async () => {
  await expectMarked({
    'lib/Shop/Cart.ts': 'export const lines = async (self: unknown, count: number) => [{ price: count }]',
    'lib/hooks.js':
      "export const before = () => ({ user: { name: html`a` } })\nexport const rows = () => [{ id: 'a' }]",
    'pages/data.json.psp': `{ "a": \${book.‸titel} }${BOOK}`,
    'pages/_error.psp': '${status.‸length} ${message.length}',
    ...pagesOf([
      '${a.‸x} ${b.‸x} ${b.length}' +
        code("async function before() { return { a: 1, b: 2 } }\nconst load = async () => ({ b: '' })"),
      '${user.‸nmae}' + code("export { before } from '../lib/hooks.js'"),
      '${user.‸nmae}' + code("import { before } from '../lib/hooks'"),
      '<perl handler="rows">${id} ${‸di}</perl>${‸id}' + code('const rows = async () => [{ id: 1 }]'),
      '<perl handler>${id.‸length}</perl>' + code('async function* handler() { yield { id: 1 } }'),
      '<htmx handler="one">${name} ${‸nmae}</htmx>' + code("const one = (self) => self.render({ name: 'a' })"),
      '<perl handler="f" param="%{ team => Ops }">${team} ${‸taem} ${n}</perl>' +
        code('const f = (page) => [1].map((n) => page.render({ n }))'),
      '<perl handler="Shop::Cart::lines" param="‸two">${price}</perl><perl handler="Shop::Cart::lines">${‸prize}</perl>',
      '<perl require="../lib/hooks.js" import="rows"/><perl handler="rows">${id.‸toFixed}</perl><? rows().‸id ?>',
      code("const a: number = 1\nconst ‸b: string = a\nfunction load(self) { self.‸parms; self.status(‸'x') }"),
      code('const load = self => ({ a: self.‸parms, b: ‸nosuch })\nconst before = ({ ‸parms }) => {}'),
      '<?js const ‸a: string = 1 ?>\n<script server>const load = async self => self.‸qery</script>',
      '<? lines(self, ‸"2") ?>' + code("import { lines } from '../lib/Shop/Cart.ts'"),
    ]),
  })
})

test('`if` narrows', async () => {
  const typed = code(`type Shape = { kind: 'round'; radius: number } | { kind: 'square'; side: number }
    const load = () => ({ me: null as { id: number } | null, shape: {} as Shape, rows: [{ n: 1 }], list: [] as number[] | null })`)
  await expectMarked(
    pagesOf([
      ...[
        '${me.id} ${‸me.id + 1} <block if="${me}">${me.id + 1}</block><block display="${me}"><? vars.me.id + 1 ?></block>',
        '<block if="${!me}">a</block> ${shape.kind} <block else>${me.id + 1}</block>',
        '<block if="${me}"></block><block else>${‸me.id + 1}</block>',
        `<block if="\${shape.kind === 'round'}">\${shape.radius} \${shape.‸side}</block><block else if="\${me}">\${shape.side + me.id}</block>`,
        '<block if="${me}"><block each="${rows}">${n + me.id}</block>${rows.filter((row) => row.n === me.id).length}</block>',
        '<block if="${me}"><?js for (const row of await rows) { ?>${row.n + me.id}<?js } ?></block>',
        '<?js if (me) { ?>${me.id + 1}<?js } else { ?>${‸me.id + 1}<?js } ?>',
        '<htmx display="${me}">${me.id + 1}</htmx><block if="${rows}">a</block><block else>${rows.length}</block>',
        '<block if="${!me}" each="${rows}">a</block><block else>${‸me.id + 1}</block>',
      ].map((text) => text + typed),
      '${‸me.id + 1}<block if="${me}">${me.id + 1}</block>' +
        code('const load = (self) => ({ me: self.params.a ? { id: 1 } : null })'),
    ]),
  )
})

test('pages without types that work have no faults', async () => {
  await expectMarked({
    'pages/_card.inc': '${anything.at.all} <perl handler="f">${more}</perl>',
    'pages/shared.psp': '${fromIncluder}',
    'node_modules/untyped/index.js': 'module.exports = () => 1',
    ...pagesOf([
      '<include file="_card.inc"><include file="shared.psp">' + code('const f = () => 1'),
      '${a.b} ${list.0.x} ${me?.id} ${me.id} ${counts.tea} ${map.key.deep} ${q.toUpperCase()}' +
        code(`function load(self) {
          const a = {}; a.b = 1
          const list = []; list.push({ x: 1 })
          const counts = {}; for (const name of ['tea']) counts[name] = 1
          return { a, list, me: null, counts, map: new Map(), q: self.params.q }
        }`),
      code(`import thing from 'untyped'
        import { readFile } from 'node:fs/promises'
        class Cart { constructor() { this.items = [] } add(item) { this.items.push(item) } }
        let cache = null, value = 0
        function add(a, b, options = { round: true }, { depth = 1, wide } = {}) { return a + (b ?? 0) + (options.extra ?? 0) }
        async function before(self) {
          value = 'text'; value.trim(); cache ??= new Cart(); cache.add(thing())
          add(1); add(1, 2, {}, {}, 5); parseInt(5); isNaN('a'); self.params.n * 2; self.params.n > 3; new Date() - new Date(self.params.d)
          self.params.id.length; self.body.title.trim(); self.req.user.name; self.req.session.views++; self.stateFetch('a').b
          try { await readFile(self.params.file) } catch (error) { error.code; if (error instanceof Error) error.errno }
          const error = new Error('a'); error.status = 404
          globalThis.hits = (globalThis.hits ?? 0) + 1; typeof window; (await (await fetch('/')).json()).rows
          const options = { sameSite: 'lax' }; self.cookie('n', 1, options); self.login(self.form.name); self.redirect(self.query.next)
          ;[1].filter((value, index, self) => self.indexOf(value) === index)
        }`),
      '<block each="${rows}">${total} ${note}</block>' +
        code(
          'function load() { const rows = [{ n: 1 }, { n: 2, note: "a" }]; for (const row of rows) row.total = 1; return { rows } }',
        ),
      '<perl handler><block name="row">${cell.any} ${title.any}</block>${printed}</perl>' +
        code(
          "const load = () => ({ title: '' })\nfunction handler(self) { self.renderBlock('row', {}); self.print(self.render({ printed: 1 })) }",
        ),
      '<perl handler><block if="${ok}">${name}</block></perl>' +
        code(
          "function handler(self) { if (self.params.a) return self.render({ ok: false }); return self.render({ ok: true, name: 'a' }) }",
        ),
      '<?js vars.count = 1 ?>${count} <? vars.flash ?? "" ?> ${typeof nothing} ${greeting} ${params.a} ${self.params.a} ${LIMIT}' +
        code("const LIMIT = 1\nfunction before(self) { self.res.locals.greeting = 'a' }"),
      '${performance.toFixed(1)} ${raw(html)} ${books.length} ${class} ${later.length + 1}<block each="${promised}" as="new">${new.a}</block>' +
        code(
          "const books = [1], later = []\nconst load = () => ({ performance: 1, html: '', books, class: 1, promised: Promise.resolve(new Set([{ a: 1 }])) })",
        ),
      '<block each="${tree}" as="node"><block each="${node.children}" as="node">${node.name}</block></block>' +
        code("const load = () => ({ tree: [{ children: [{ name: 'a' }] }] })"),
      '<block each="${rows}" as="row">${row.a.b + 1}</block><block each="${none}">${a}</block><block each="${data}">${a.b}</block>' +
        code("const load = (self) => ({ rows: JSON.parse('[]'), none: [], data: self.body })"),
      '<?js [1].forEach((n) => { ?>${n}<?js }); switch (params.a) { ?> <?js case "a": ?>a<?js break } print(1); return ?>',
      '${title}' + code("function load(self) { if (self.params.a) return; return { title: 'a' } }"),
    ]),
  })
})

test("a page sees its layouts' `before`, and a layout any variable", async () => {
  const layout = (hook, head = '') => `${head}<block name="body"></block>\${fromPage.any}${code(hook)}`
  await expectMarked({
    'webdyne.config.ts': config("{ chain: { '/': [template('_outer.psp')], '/shop': [template('_inner.psp')] } }"),
    'pages/_outer.psp':
      '${menu.‸lenght}' + layout("const before = () => ({ user: { name: '' } })\nconst load = () => ({ menu: [1] })"),
    'pages/_inner.psp': layout('const before = async () => ({ cart: [1] })'),
    'pages/_own.psp': layout('const before = () => ({ own: 1 })', '<start_html template="_inner.psp">'),
    'pages/a.psp': '${user.name} ${user.‸nmae} ${‸menu} ${‸cart}',
    'pages/shop/a.psp': '${user.name} ${cart.‸size}',
    'pages/b.psp': '<start_html template="_own.psp">${own.‸length} ${cart.length} ${‸user}',
    'pages/c.psp':
      '${user.name} ${cart.‸size}' +
      code("import { template } from 'express-webdyne'\nexport const chain = [template('_inner.psp')]"),
  })
})

test('`self` has the members of the extensions that are configured for the page', async () => {
  const chain = `{ chain: {
    '/': [{ name: 'plain', members: { shoutOut: (text) => text }, tags: { rows: { render: () => [] } } }, theme],
    '/shop': [session(), sql()],
  } }`
  const findings = await expectMarked({
    'webdyne.config.ts': config(
      chain,
      "import { sql } from 'express-webdyne/sql'\nimport { theme } from './lib/theme.ts'",
    ),
    'lib/theme.ts': `declare module 'express-webdyne' { interface Page { theme(): string } }
      export const theme = { name: 'theme', members: { theme: () => 'dark' } }`,
    'pages/a.psp':
      '${self.shoutOut(1).a} ${self.shout_out()} ${self.theme().‸dark} ${self.‸user()} ${self.‸sql} <rows>${any.thing}</rows>',
    'pages/b.psp':
      '${self.user()} ${self.own} ${self.‸parms}' +
      code("import { session } from 'express-webdyne'\nconst chain = [session()]"),
    'pages/shop/a.psp':
      '${self.user()?.‸lenght} <sql query="select ${‸nosuch}">${any}</sql><block each="${rows}">${a.b + 1}</block><block each="${items}">${‸nmae}</block>' +
      code(
        'const load = async (self) => ({ rows: await self.sql`select 1`, items: await self.sql<{ name: string }>`select 1` })',
      ),
  })
  expect(findings.filter(({ code }) => code === 'member-not-in-chain')).toHaveLength(2)
})

test('`Locals` types what the host supplies, and what it supplies untyped is unchecked', async () => {
  await expectMarked({
    'types.d.ts':
      "import 'express-webdyne'\ndeclare module 'express-webdyne' { interface Locals { site: { name: string } } }",
    'server.ts': `declare global { namespace Express { interface Locals { year: number } } }
      export const start = (app) => { app.locals.version = 1; app.get('/', (req, res) => res.render('view', { heading: 1 })) }`,
    'pages/a.psp':
      '${site.name} ${site.‸nmae} ${year.‸length} ${version.any} ${heading} ${‸nosuch} ${self.res.locals.site.‸nmae}',
  })
})

test('with `strictVars` off, a missing variable is no fault', async () => {
  await expectMarked({
    'webdyne.config.ts': config('{ strictVars: false }'),
    ...withBook('${nosuch} ${book.titel} ${book.pages.‸trim()}'),
  })
})

test.for([
  [{}, undefined, ['TS2339']],
  [{ strict: true }, undefined, ['TS2339', 'TS7006', 'TS18048']],
  [{ strict: true, noImplicitAny: false, noUnusedLocals: true }, ['pages/**/*'], ['TS2339', 'TS18048', 'TS6133']],
  [{ strict: true }, ['lib'], ['TS2339']],
])('follows a tsconfig.json with %j for %j', async ([options, include, expected]) => {
  const compilerOptions = { module: 'commonjs', paths: { '@/*': ['./lib/*'] }, ...options }
  const { root } = folderWith({
    'tsconfig.json': `// a comment\n${JSON.stringify({ compilerOptions, include })}`,
    'lib/name.ts': "export const name = ''",
    'pages/a.psp':
      '${name.size}' +
      code(`import { name } from '@/name'
        const twice = (n) => n * 2
        const load = (self) => ({ a: twice(self.params.a.length) })
        function handler() { const unused = 1 }`),
  })
  expect((await findingsIn(root)).map(({ code }) => code).filter((code) => code.startsWith('TS'))).toEqual(expected)
})

test('names a tsconfig.json that it cannot follow', async () => {
  const { root } = folderWith({ 'tsconfig.json': '{ "extends": "./gone.json" }', 'pages/a.psp': '' })
  expect(await run(root, ['wdlint', '--types', 'pages'])).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/tsconfig\.json` cannot be followed: .*gone\.json/),
  })
})

test('prints in the usual format, beside the other faults', async () => {
  const { root, path } = folderWith({
    'pages/a.psp': `\${book.titel}\n\${boko}<blok>${BOOK}`,
    'pages/b.psp': `\${a}${code('const = 1')}`,
  })
  mkdirSync(path('elsewhere'))
  const { code: exit, stderr } = await run(root, ['wdlint', '--types', 'pages'])
  expect(stderr.split('\n')).toEqual([
    "pages/a.psp:1:8: Property 'titel' does not exist on type '{ title: string; pages: number; }'. Did you mean `title`? [TS2551]",
    'pages/a.psp:2:3: There is no variable `boko`. Did you mean `book`? [unknown-variable]',
    expect.stringMatching(/^pages\/a.psp:2:8: .*\[unknown-tag\]$/),
    expect.stringMatching(/^pages\/b.psp:3:7: .*\[syntax\]$/),
    '',
  ])
  expect(exit).toBe(1)
  expect(await findingsIn(path('elsewhere'), '../pages/a.psp')).toHaveLength(3)
})
