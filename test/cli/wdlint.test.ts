import { existsSync } from 'node:fs'
import { relative } from 'node:path'
import { describe, expect, test } from 'vitest'
import { session, template } from '../../src/index.ts'
import { pagesIn, projectOf } from '../../src/tooling/index.ts'
import { Linter } from '../../src/tooling/lint/index.ts'
import { SitePages } from '../../src/tooling/lint/pages.ts'
import { folderWith } from '../support/folder.ts'
import { PROJECT, run } from './run.ts'

/** Files are named from the root. A string is `a.psp`. */
function lint(given, options = {}, only = undefined) {
  const named = Object.entries(typeof given === 'string' ? { 'a.psp': given } : given)
  const { path } = folderWith(Object.fromEntries(named.map(([name, text]) => [`pages/${name}`, text])))
  const root = path('pages')
  const files = only ? [path(`pages/${only}`)] : pagesIn(root)
  const linter = new Linter(new SitePages(projectOf({ options: { root, ...options }, dependencies: [] }, {}), files))
  const faults = files.flatMap((file) => linter.check(file))
  return faults.map(({ file, line, column, code }) => `${relative(root, file)}:${line}:${column} ${code}`)
}

const code = (text) => `\n__PERL__\n${text}`
const call = (name) => `<perl handler="${name}"/>`

describe('components', () => {
  const card = { '_ui/card.psp': '<props title tone="plain"><slot name="footer"/>' }

  test.for([
    ['é\r\n <ui:crad title="a"/>', 'a.psp:2:2 unknown-component'],
    ['\n<p><ui:card tilte="a"/><ui:card ...${vars}/><ui:CARD Title/>', 'a.psp:2:4 missing-prop'],
    [
      '<ui:card title>\n  <fill name="foter">a</fill> <b>b</b></ui:card>',
      'a.psp:2:3 unknown-slot',
      'a.psp:2:30 unknown-slot',
    ],
    ['<ui:card title><fill name="footer" iff>a</fill></ui:card>', 'a.psp:1:36 unknown-attribute'],
    ['<ui:card title>a', 'a.psp:1:1 unclosed-component'],
    ['<ui:card title><fill name="footer">a</fill></ui:card><other:card/><fill>a</fill>'],
  ])('at the call in %j', ([text, ...expected]) => {
    expect(lint({ ...card, 'a.psp': text })).toEqual(expected)
  })

  test("follows a call into the site's component, which has none of the caller's handlers", () => {
    const files = {
      'a.psp': `<ui:outer/>${code('function f() {}')}`,
      '_ui/outer.psp': `<ui:card/>${call('f')}${code('const before = () => {}')}`,
    }
    expect(lint({ ...card, ...files }, {}, 'a.psp')).toEqual([
      '_ui/outer.psp:3:7 hook-in-component',
      '_ui/outer.psp:1:17 unknown-handler',
      '_ui/outer.psp:1:1 missing-prop',
    ])
  })

  test("checks the calls of a package's component, and not its file", () => {
    const files = { 'a.psp': '<kit:box/>', '../node_modules/kit/box.psp': '<props size><blok>' }
    expect(lint(files, { components: { kit: '../node_modules/kit' } })).toEqual(['a.psp:1:1 missing-prop'])
  })

  test('a fault in a component is not reported again at its calls', () => {
    const files = { 'a.psp': '<ui:box>a</ui:box>', '_ui/box.psp': '<? 1 + ?><slot/>' }
    expect(lint(files)).toEqual(['_ui/box.psp:1:7 syntax'])
  })
})

describe('reports', () => {
  test.for([
    ['<? 1 + ?>\n<? ) ?>', 'a.psp:1:7 syntax', 'a.psp:2:4 syntax'],
    [call('f') + code('function f( {'), expect.stringMatching(/^a.psp:3:\d+ syntax/)],
    [call('ordres') + code('function orders() {}'), 'a.psp:1:7 unknown-handler'],
    ['<start_html cache="&key" sse static>', 'a.psp:1:13 unknown-handler', 'a.psp:1:26 unknown-handler'],
    [call('Shop::total'), 'a.psp:1:7 module-not-found'],
    [{ 'a.psp': call('Shop::totl'), '../lib/Shop.ts': 'export const total = 1' }, 'a.psp:1:7 missing-export'],
    [{ 'a.psp': '<include file="b.inc">', 'b.inc': call('f') }, 'b.inc:1:7 unknown-handler'],
    [`<block name="row"></block>${code("self.renderBlock('rwo', {})")}`, 'a.psp:3:18 unknown-block'],
    ['<p title="<? self.render_block(`x`) ?>">', 'a.psp:1:32 unknown-block'],
    [{ 'a.psp': '<include file="b.inc" block="x">', 'b.inc': '' }, 'a.psp:1:23 unknown-block'],
    ['<block name="a" dispaly></block>', 'a.psp:1:17 unknown-attribute'],
    [
      '<textfield name="a" lable="A"><start_html titel="x">',
      'a.psp:1:21 unknown-attribute',
      'a.psp:1:43 unknown-attribute',
    ],
    ['\n<include file="none.inc">', 'a.psp:2:1 file-not-found'],
    ['<start_html template="_none.psp">', 'a.psp:1:13 file-not-found'],
    [{ 'a.psp': '<start_html template="_l.psp">', '_l.psp': 'x' }, '_l.psp:1:1 layout-without-body'],
    [`<p><perl handler="f"></p>\n<p>rest</p>${code('function f() {}')}`, 'a.psp:1:4 missing-end-tag'],
    ['<start_html><htmx>a\n<p>rest', 'a.psp:1:13 missing-end-tag'],
    ['<blok name="a">x</blok>\n<start-html>', 'a.psp:1:1 unknown-tag', 'a.psp:2:1 unknown-tag'],
    ['<block display>x</blcok>', 'a.psp:1:1 missing-end-tag', 'a.psp:1:17 unknown-tag'],
    ['<div data-webdyne-blok></div><p data-webdyn-perl>', 'a.psp:1:6 unknown-tag', 'a.psp:1:33 unknown-tag'],
    ['a\n__PERL_\nconst b = 1', 'a.psp:2:1 exposed-code'],
    ['a\n__PERL_\nconst b = (', 'a.psp:2:1 code-as-text'],
    ['a\n  __js__\nb\n__PREL__', 'a.psp:2:3 code-as-text', 'a.psp:4:1 code-as-text'],
    ['<sql query="select 1"></sql>', 'a.psp:1:1 unknown-tag'],
    [code('sub f { my $self = shift; }'), 'a.psp:3:1 perl-code'],
    ['<? localtime() ?> <? uc($self.name) ?>', 'a.psp:1:4 perl-code', 'a.psp:1:22 perl-code', 'a.psp:1:25 perl-code'],
    [{ 'a.psp': call('Shop::total'), '../lib/Shop.pm': '1;' }, 'a.psp:1:7 perl-code'],
    ['!{ 1 + 1 }<p title="!{ a !}">', 'a.psp:1:1 code-as-text', 'a.psp:1:21 code-as-text'],
    ['<!--[if mso]><perl>1</perl><![endif]-->', 'a.psp:1:1 dropped-comment'],
    [
      '<block display="!${a}"></block>\n<perl run="${a} && ${b}">1</perl>',
      'a.psp:1:8 always-on',
      'a.psp:2:7 always-on',
    ],
    [
      '<textfield name="a" required="!${a}"><checkbox name="b" checked="${a} == 1">',
      'a.psp:1:57 always-on',
      'a.psp:1:21 always-on',
    ],
    [
      '<input disabled="!${a}">\n<block if="1"><p hidden="${a} > 1"></block>',
      'a.psp:1:8 always-on',
      'a.psp:2:18 always-on',
    ],
    [code('function before(self) { const form = self.validate(A)\nif (!form) return }'), 'a.psp:4:6 always-on'],
    [
      code("import { verifyPassword } from 'express-webdyne'\nif (a && verifyPassword(a, b)) f()"),
      'a.psp:4:10 always-on',
    ],
    [code('const owns = async () => false\nconst f = () => owns() || err()'), 'a.psp:4:17 always-on'],
    ['<start_form><p>a</p>\n</start_form>', 'a.psp:2:1 ignored-end-tag'],
    [`<start_html ws>${code('async function* sse() {}\nasync function* ws() {}')}`, 'a.psp:3:17 idle-generator'],
    ['<submit>Save</submit>', 'a.psp:1:13 ignored-end-tag'],
    [
      '<p if="${a}">\n<li each="${b}" ...${c}>\n<textfield name="a" if="${a}">',
      'a.psp:1:4 unknown-attribute',
      'a.psp:2:5 unknown-attribute',
      'a.psp:3:21 unknown-attribute',
    ],
    ['<block if="${a}">a<else>b</block>', 'a.psp:1:19 unknown-tag'],
    ['<script>function before(self) { self.notFound() }</script>', 'a.psp:1:9 code-as-text'],
    ['<script>f(${a})</script>\n<script>f("${a.b}")</script>', 'a.psp:1:11 code-as-text', 'a.psp:2:12 code-as-text'],
    ['<script>f(!{! 1 !})</script>', 'a.psp:1:11 code-as-text'],
    [code('export function befor() {}\nconst Load = () => {}'), 'a.psp:3:17 misspelt-hook', 'a.psp:4:7 misspelt-hook'],
    [code('export const chian = []'), 'a.psp:3:14 misspelt-hook'],
    [code('function before(self) {\nif (!self.user()) return false }'), 'a.psp:4:26 guard-returns-false'],
    [code('const before = (self) => !!self.user()'), 'a.psp:3:26 guard-returns-false'],
    [code("const before = (self) => self.user() === 'ada'"), 'a.psp:3:26 guard-returns-false'],
    [call('f') + code('function f(self) { self.params.a && self.render() }'), 'a.psp:3:37 dropped-render'],
    [code('const before = (self) => (self.user() ? true : false)'), 'a.psp:3:48 guard-returns-false'],
    [
      { 'a.psp': code("import { before } from './_m.ts'\nconst all = [before]"), '_m.ts': 'export let before' },
      'a.psp:3:10 import-not-hook',
    ],
    [{ 'a.psp': '<perl require="_m.ts" import="before"/>', '_m.ts': 'export let before' }, 'a.psp:1:7 import-not-hook'],
    [`<start_html cache="key">${code('const key = () => 1')}`, 'a.psp:1:13 nothing-static'],
    [{ 'a.psp': '<include file="b.inc">\n<p>inside</p></include>', 'b.inc': '' }, 'a.psp:1:1 include-content'],
    [call('f') + code('function f(self) { self.render({ a: 1 }) }'), 'a.psp:3:20 dropped-render'],
    [call('f') + code('const f = async (page) => { for (;;) await page.render() }'), 'a.psp:3:44 dropped-render'],
    [
      call('f') + code('function f(self) { [].forEach((row) => self.render(row)); return }'),
      'a.psp:3:40 dropped-render',
    ],
    [{ 'a.psp': '<perl require="./_m.ts" import="f"/>', '_m.ts': '' }, 'a.psp:1:7 missing-export'],
    [
      code("import x from './none.ts'\nimport 'no-such-package'"),
      'a.psp:3:15 module-not-found',
      'a.psp:4:8 module-not-found',
    ],
    [
      { 'a.psp': code("import { b } from '../lib/m.ts'"), '../lib/m.ts': 'export const a = 1' },
      'a.psp:3:10 missing-export',
    ],
    [{ 'a.psp': code("import '../lib/m.ts'"), '../lib/m.ts': '\nconst = 1' }, '../lib/m.ts:2:7 syntax'],
    [{ 'a.psp': code("import './m.js'"), 'm.js': '' }, 'a.psp:3:8 public-import'],
    [`\${}\n${call('f')}`, 'a.psp:1:1 expression-in-variable', 'a.psp:2:7 unknown-handler'],
  ])('%j', ([files, ...expected]) => {
    expect(lint(files)).toEqual(expected)
  })

  test('`self.user` with no call, where `session()` makes it a method', () => {
    const page = `<block if="\${self.user}"></block>\n<block if="\${a && !self.user}"></block><block if="\${self.user()}"></block>${code('const before = (self) => { if (!self.user) err() }')}`
    expect(lint(page, { chain: [session()] })).toEqual([
      'a.psp:1:8 always-on',
      'a.psp:2:8 always-on',
      'a.psp:4:33 always-on',
    ])
    expect(lint(page)).toEqual([])
  })

  test("a missing layout of the config's, and an extension's tag outside its folder", () => {
    const tags = { name: 'tags', tags: { hi: { optional: ['to'], render() {} } } }
    const chain = { '/': [template('_none.psp')], '/in': [tags] }
    expect(lint({ 'a.psp': '<start_html template="0"><hi/>', 'in/b.psp': '<hi ot="x"/>' }, { chain })).toEqual([
      'a.psp:1:26 tag-not-in-chain',
      'in/b.psp:1:5 unknown-attribute',
      'in/b.psp:1:1 file-not-found',
    ])
  })
})

describe('finds nothing wrong with', () => {
  const f = 'export function f() {}'
  test.for([
    { 'a.psp': `<include file="b.inc">${code(f)}`, 'b.inc': '<include file="_c.psp">', '_c.psp': call('f') },
    { 'a.psp': `<include file="+{part}">${code(f)}`, '_part.psp': call('f') },
    `__bold__${code('const text = `\n__perl__\n`')}`,
    { 'unused.inc': `${call('f')}<? self.renderBlock('x') ?>` },
    { 'a.psp': `<perl require="./_m.ts"/>${call('f')}`, '_m.ts': "export * from './_n.ts'", '_n.ts': f },
    { 'a.psp': `<perl require="./_m.js">${call('f')}`, '_m.js': 'module.exports = { f() {} }' },
    { 'a.psp': call('g') + code("export { f as g } from './_m.ts'"), '_m.ts': f },
    { 'a.psp': call('Shop::Cart::f') + call('node::os::hostname'), '../lib/Shop/Cart.ts': f },
    { 'a.psp': call('Shop::f'), '../lib/Shop.ts': 'export default { f() {} }' },
    { 'a.psp': call('stats::top') + code('export const chain = []') },
    { 'a.psp': code("import { Row } from './_m.ts'\nlet row: Row"), '_m.ts': 'export interface Row {}' },
    {
      'a.psp': code("import './_m.ts'"),
      '_m.ts': "import { g } from './_n.ts'\nexport const f = g",
      '_n.ts': "import { f } from './_m.ts'\nexport const g = () => f",
    },
    {
      'a.psp': `<include file="b.inc"><include file="c.inc">`,
      'b.inc': '<block name="x"/>',
      'c.inc': "<? self.renderBlock('x') ?>",
    },
    code(
      "// self.renderBlock('a')\nconst b = \"self.renderBlock('b')\"\nconst f = (self) => self.renderBlock('c' + b)",
    ),
    code("import { html } from 'express-webdyne'\nimport { sql } from 'express-webdyne/sql'\nconst a = html`<blok>`"),
    '<html><my-block></my-block><pre>a <b c</pre><svg><set/><rect/></svg><select></select><p title="<blok>">',
    '<!-- <blok> --><script>"<blok>"</script><pre nosubst><blok></pre>$<blok>',
    '<textfield name="a" size="3" hx-get="/" list="l" enterkeyhint="go"><start_html class="a" dir="rtl">',
    '<htmx>a fragment to the end',
    `<start_html sse>${code('async function* sse() {}')}`,
    '<block display="${!a}"></block><input checked="${a && b}" title="!${a}"><radio_group name="a" values="${b}" checked="x${c}">',
    '<start_form></start_form><textarea name="a">b</textarea><div data-webdyne-submit>a</div><my-list each="a"></my-list>',
    '<script>f(`${a}`, "costs ${a}", /${1}/) // ${a}\nfunction load(url) {}</script>',
    code(
      'async function f(self) { const a = await self.validate(A), b = self.sql`c`; if (a && (await b)) return a ? f() : b }',
    ),
    code('const a = f()\nasync function f(a) { if (a) return cached ?? f() }'),
    { 'a.psp': '<perl require="./_m.ts" import="f">f()</perl>', '_m.ts': f },
    '<!-- !{ a } --><p nosubst>!{ a }</p><? "!{ a }" ?><script>!{ a: 1 }.a</script><a onclick="!{ a: 1 }.a">',
    '<script nosubst>"!{! a !}"</script><pre nosubst>\n__PERL_\n</pre>',
    `<? lead() ?>${call('loads')}${code('function lead() {}\nfunction loads() {}\nfunction chair() {}')}`,
    code('function befor() {}\nfunction before() { [].every(() => { return false }) }'),
    { 'a.psp': code("import { before } from './_m.ts'\nconst note = 'before'"), '_m.ts': 'export let before' },
    { 'a.psp': code("import { before } from './_m.ts'\nexport { before }"), '_m.ts': 'export let before' },
    `<start_html static cache="f">${code(f)}`,
    { 'a.psp': `<start_html cache="f"><include file="b.inc">${code(f)}`, 'b.inc': '<perl static>1</perl>' },
    { 'a.psp': '<include file="b.inc">a<include file="b.inc"> <!-- b --> </include>', 'b.inc': '' },
    call('f') + code('function f(self) { for (;;) self.print(self.render()); other.render(); self.renderBlock(a) }'),
    call('f') + code('function f(self) { self.render(); return 1 }\nfunction g(self) { self.render() }'),
    '<api match="/a" constraints="%{ method => POST }" perl>1</api>',
    `<perl handler="f">\n${code(f)}`,
    { 'a.psp': `<perl handler="f"><perl require="./_m.ts">body</perl>`, '_m.ts': f },
    { 'feed.xml.psp': '<app><clock/></app>' },
    '<?js for (const time of [Date.now]) { ?><?= time() ?><?= [1].shift() ?><? ({ rand() { return 1 } }).rand() ?><?js } ?>',
  ])('%j', (files) => {
    expect(lint(files)).toEqual([])
  })

  test('an include that is checked alone, or a handler that an extension supplies', () => {
    const files = { 'a.psp': `<include file="sub/_b.psp">${code(f)}`, 'sub/_b.psp': call('f') + call('py::top') }
    const chain = [{ name: 'py', handler: (name) => (name.startsWith('py::') ? () => {} : undefined) }]
    expect(lint(files, { chain }, 'sub/_b.psp')).toEqual([])
  })

  test('the sample site', async () => {
    expect(await run(PROJECT, ['wdlint', 'pages'])).toEqual({ code: 0, stdout: '', stderr: '' })
  })
})

test('the command prints a line for each fault, or JSON, and runs no page code', async () => {
  const runs = "import { writeFileSync } from 'node:fs'\nwriteFileSync('ran', '')\nexport function orders() {}"
  const { root, path } = folderWith({
    'pages/b.psp': call('ordres') + code(`import '../lib/m.ts'\n${runs}`),
    'pages/a.psp': '<include file="~/none.inc">',
    'lib/m.ts': runs,
  })
  const { code: exit, stdout, stderr } = await run(root, ['wdlint', 'pages', 'pages/a.psp'])
  expect([exit, stdout]).toEqual([1, ''])
  expect(stderr).toMatch(/^pages\/a.psp:1:1: .*\[file-not-found\]\npages\/b.psp:1:7: .*Did you mean `orders`\?.*\n$/)
  expect(JSON.parse((await run(root, ['wdlint', '--json', 'pages/a.psp'])).stdout)).toEqual([
    {
      file: 'pages/a.psp',
      line: 1,
      column: 1,
      code: 'file-not-found',
      message: 'There is no file `pages/none.inc`',
      hint: null,
    },
  ])
  expect(existsSync(path('ran'))).toBe(false)
})
