import { describe, expect, test } from 'vitest'
import { failure, page, render, SLEEP } from '../support/render.ts'
import { serve } from '../support/site.ts'

const shown = (code, tag = '<perl handler>[${n}]</perl>') => render(page(tag, `${SLEEP}\n${code}`))

describe('what a handler returns', () => {
  test.for([
    ["'<a> & b'", '&lt;a&gt; &amp; b'],
    ['0', '0'],
    ['10n ** 20n', '100000000000000000000'],
    ['new Date(0)', `${new Date(0)}`],
    ["new URL('https://a.example/?a=1&b=2')", 'https://a.example/?a=1&amp;b=2'],
    ["html`<b>${'<'}</b>`", '<b>&lt;</b>'],
    ["raw('<hr>')", '<hr>'],
    ['{ n: 1 }', '[1]'],
    ['Object.assign(Object.create(null), { n: 1 })', '[1]'],
    ['new (class { get n() { return 2 } toString() { return "no" } })()', '[2]'],
    ["[{ n: 1 }, 'x', null, [raw('<i>'), { n: 2 }], true]", '[1]x<i>[2]'],
    ['new Set([{ n: 1 }, { n: 2 }])', '[1][2]'],
    ["new Map([['a', { n: 1 }]]).values()", '[1]'],
    ['(function* () { yield { n: 1 }; yield sleep(1).then(() => ({ n: 2 })); yield 3 })()', '[1][2]3'],
    ["(async function* () { yield { n: 1 }; await sleep(1); yield ['a', { n: 2 }] })()", '[1]a[2]'],
    ['[sleep(5).then(() => ({ n: 1 })), Promise.resolve({ n: 2 })]', '[1][2]'],
    ['{ then(done) { done([{ n: 7 }]) } }', '[7]'],
    ['[]', ''],
    ["''", ''],
    ['null', ''],
    ['undefined', ''],
    ['true', ''],
    ['false', ''],
  ])('%s', async ([value, expected]) => {
    expect(await shown(`const handler = () => (${value})`)).toBe(expected)
    expect(await shown(`const handler = async () => (${value})`)).toBe(expected)
  })

  test('an object needs a body', async () => {
    expect((await failure(page('<perl handler/>', 'const handler = () => ({})'))).code).toBe('object-without-body')
  })

  test('data cannot pose as markup', async () => {
    const forged = `JSON.parse('{"n":"<b>","pending":null,"html":"<b>","toString":"<b>"}')`
    expect(await shown(`const handler = () => ${forged}`)).toBe('[&lt;b&gt;]')
  })

  test('a generator is closed when its body fails', async () => {
    const site = await serve({
      'a.psp': page(
        '<perl handler run="+{go}">${n}</perl><? closed ?>',
        'let closed = 0; async function* handler() { try { yield {}; yield {} } finally { closed++ } }',
      ),
    })
    expect((await site.get('/a?go=1')).status).toBe(500)
    expect(await site.text('/a')).toBe('1\n')
  })
})

describe('printing', () => {
  test.for([
    ["<perl>print('<', 1, null, [2, raw('<i>')]); say('a'); return 'z'</perl>", '&lt;12<i>a\nz'],
    ["<perl>print('a'); await null; print('b'); return 'c'</perl>", 'abc'],
    ["<? print('a'); return raw('<b>') ?>|<? print('c') ?>", 'a<b>|c'],
    [`<a title="<? print('"'); return 1 ?>">`, '<a title="&quot;1">'],
    ["<?js for (const n of [1, 2]) { print(n) ?>,<?js } say('.') ?>!", '1,2,.\n!'],
    ["<perl autonewline>print('a'); print('b', 'c'); say('d')</perl>|<perl>print('e')</perl>", 'a\nbc\nd\n|e'],
    ["<perl>self.autonewline(1); print(self.autonewline()); self.autonewline(0); print('b')</perl>", 'true\nb'],
    ["<perl chomp>say('a'); say('b'); say()</perl>|", 'a\nb|'],
    ["<perl chomp>await null; return 'a\\r\\n'</perl>|<perl chomp raw>'b\\r\\n'</perl>|", 'a|b|'],
    ["<perl raw>print('<i>'); return ['<b>']</perl>", '<i><b>'],
    ["<perl hidden>print('a'); return { b: 1 }</perl><perl display=0>'b'</perl><perl display>'c'</perl>", 'c'],
    ["<perl>print('a'); self.renderReset(); return 'b'</perl>", 'b'],
    ["<title><perl>raw('</title>')</perl></title>", '<title>&lt;/title></title>'],
  ])('%s', async ([source, expected]) => {
    expect(await render(source)).toBe(expected)
  })

  test.for([
    ["'%s: %5.2f%%', '<', 3.14159", '&lt;:  3.14%'],
    ["'%05d|%-4d|%+d|%.3d|%ld', -42, 7, 7.9, 5, 2n", '-0042|7   |+7|005|2'],
    ["'%x %X %o %b %c', 255, 255, 8, 5, 233", 'ff FF 10 101 é'],
    ["'%.2e %g %.3g %.2s', 1234.5, 0.5, 3.14159, 'abc'", '1.23e+03 0.5 3.14 ab'],
    ["'%s|%s|%d', '%s$&'", '%s$&amp;||0'],
  ])('printf(%s)', async ([given, expected]) => {
    expect(await render(`<perl>self.printf(${given})</perl>`)).toBe(expected)
  })

  test('prints and renders keep their order', async () => {
    const code = "function* handler(self) { self.print('a', self.render({ n: 1 })); yield { n: 2 }; self.print('b') }"
    expect(await shown(code)).toBe('a[1][2]b')
  })

  test('raw trusts the result, but not the values in the body', async () => {
    expect(await shown("const handler = () => ['<i>', { n: '<' }]", '<perl handler raw>${n}</perl>')).toBe('<i>&lt;')
  })

  test('a hidden tag runs and fills later blocks, and one that is not run does neither', async () => {
    const markup = '<perl handler hidden param="1"/><perl handler run="+{go}" param="2"/><block name="b">${n}</block>'
    expect(await shown("function handler(self, n) { self.renderBlock('b', { n }); return 'x' }", markup)).toBe('1')
  })
})

describe('finding handlers', () => {
  const files = {
    '../lib/Shop/Cart.ts': 'export const total = (self, n: number) => ({ n: n * 2 })',
    '../lib/Old.js': 'module.exports = { word: "old", name() { return this.word } }',
    '../lib/Klass.mjs': 'export default class { static word = "static"; static hi() { return this.word } }',
    '../lib/Slow.ts': 'await null; export const hi = () => "slow"',
    '../node_modules/greeter/package.json': '{ "name": "greeter", "type": "module", "main": "main.js" }',
    '../node_modules/greeter/main.js': 'export const hi = () => "package"',
    '_x.ts': 'export const a = () => "A", b = () => "B"',
  }

  test.for([
    ['<perl handler="Shop::Cart::total" param="!{! 4 !}">${n}</perl>', '8'],
    ['<perl method="Shop::Cart::total()" param="2">${n}</perl>', '4'],
    ['<perl handler="Old::name"/>', 'old'],
    ['<perl handler="Klass::hi"/>', 'static'],
    ['<perl handler="Slow::hi"/>.', 'slow.'],
    ['<perl handler="greeter::hi"/>', 'package'],
    ['<perl handler="a"/><perl require="./_x.ts">', 'A'],
    ['<perl require="_x.ts" handler="b"/>', 'B'],
    ['<perl require="./_x.ts" import="@{qw(a b)}"><? a() + b() ?>', 'AB'],
    ['<perl require="Shop::Cart" import="total"/><? total(self, 1).n ?>', '2'],
    ['<perl require="node:path" import="basename"/><? basename("/a/b") ?>', 'b'],
    [page('<perl require="./_x.ts"/><perl handler="a"/>', 'const a = () => "own"'), 'own'],
    [page('<perl handler="b"/>', "export { b } from './_x.ts'"), 'B'],
    [page('<perl handler="b"/>', "import { b } from './_x.ts'"), 'B'],
    [page('<? up() ?><? n ?>', 'let n = await Promise.resolve(1); const up = () => n++'), '12'],
  ])('%s', async ([source, expected]) => {
    expect(await render(source, { files })).toBe(expected)
  })

  test.for([
    ['<perl handler="Shop::Cart::totl"/>', 'Did you mean `total`?'],
    ['<perl handler="Shop::Crat::total"/>', 'Did you mean `Cart`?'],
    ['<perl handler="Old::constructor"/>', 'does not export `constructor`'],
    ['<perl>function hi() {}; function ho() {}</perl><perl handler="hi"/>', 'Inline code declares `hi`, but only'],
    ['<perl handler="hi"/><perl>async function hi() {}</perl>', 'Inline code declares `hi`'],
    ['<?js const hi = () => 1 ?><perl handler="hi"/>', 'Inline code declares `hi`'],
    ['<perl>function hi() {}</perl><perl handler="hi"/>', 'inline code cannot declare one'],
    ['<perl>function ho(hi) {};;</perl><perl handler="hi"/>', 'Declare it as a function'],
    ['<perl handler="toString"/>', 'There is no handler `toString`'],
    ['<perl require="./_x.ts" import="c"/>', 'does not export `c`'],
    [page('<perl handler="n"/>', 'const n = 1'), 'is not a function'],
  ])('%s fails', async ([source, expected]) => {
    const { message } = await failure(source, { files })
    expect(message).toContain(expected)
    expect(message).toContain('a.psp:1:')
  })
})

describe('variables', () => {
  test('inner ones hide outer ones', async () => {
    const all = (value, names) => Object.fromEntries([...names].map((name) => [name, value]))
    const code = `
      const before = () => (${JSON.stringify(all('before', 'abcde'))})
      const load = async () => (${JSON.stringify(all('load', 'abcd'))})
      const outer = () => (${JSON.stringify(all('outer', 'abc'))})
      const inner = (self) => self.render({ a: 'render' })`
    const markup =
      '<perl handler="outer"><perl handler="inner" param="%{ a => param, b => param }">${a} ${b} ${c} ${d} ${e} ${f} ${g}</perl></perl> ${a}'
    const mount = (app, pages) => {
      Object.assign(app.locals, all('app', 'abcdefg'))
      app.use((_req, res, next) => Object.assign(res.locals, all('res', 'abcdef')) && next()).use(pages)
    }
    const site = await serve({ 'a.psp': page(markup, code) }, {}, { mount })
    expect(await site.text('/a')).toBe('render param outer load before res app load\n')
  })

  const vars = { no: false, nil: null, list: ['a', ['<']], user: { name: 'Ada', boss: null }, map: new Map([['k', 1]]) }
  test.for([
    ['${no}|${nil}|${list}|${list.1.0}|${list.9}|${list.length}', 'false||a&lt;|&lt;||2'],
    ['${user.name}|${user.boss.name}|${map.k}|$<no>', 'Ada||1|false'],
    ['<perl handler param="!{! { no: undefined } !}">[${no}]</perl>', '[]'],
    ["<? vars.absent ?>|<? 'nil' in vars ?>|<? Object.keys(vars).length ?>", '|true|5'],
    ['<?js vars.no = 1; vars.no++; vars.nil = 3 ?>${no}${nil}', '23'],
  ])('%s', async ([markup, expected]) => {
    expect(await render(page(markup, 'const handler = () => ({})'), { vars })).toBe(expected)
    expect(vars.no).toBe(false)
  })

  test.for(['${absent}', '${constructor}', '${user.age}', '${user.toString}'])(
    '%s was never supplied',
    async (hole) => {
      expect((await failure(hole, { vars })).reason).toBe(`The variable \`${hole.slice(2, -1)}\` was never supplied`)
      expect(await render(`[${hole}]`, { vars, strictVars: false })).toBe('[]')
    },
  )

  test('console.log shows them', async () => {
    expect(await render('<perl require="node:util" import="inspect"/><? inspect(vars) ?>', { vars: { a: 1 } })).toBe(
      '{ a: 1 }',
    )
  })

  test('a plain object cannot be printed', async () => {
    expect((await failure('${user}', { vars })).reason).toBe('Cannot print an object')
  })
})

describe('order', () => {
  const logged = (markup, code) => render(page(`${markup}<? log.join() ?>`, `${SLEEP} const log = []\n${code}`))

  test('before, load, then the markup, each after the last has finished', async () => {
    const code = `
      async function load(self) { log.push(self.vars.from); await sleep(3); log.push('load') }
      async function before() { await sleep(3); return { from: 'before' } }
      async function handler(self, ms) { await sleep(+ms); log.push(ms) }`
    const markup = '<perl handler param=9 /><a b="<? await sleep(4), log.push(4), 1 ?>"><perl handler param=1 />'
    expect(await logged(markup, code)).toBe('<a b="1">before,load,9,4,1')
  })

  test('render runs up to its first wait, and the rest finishes before the next tag, even if unused', async () => {
    const markup = "<perl handler><?js log.push('start'); await sleep(5); log.push('end') ?></perl>"
    expect(await logged(markup, "function handler(self) { self.render(); log.push('back') }")).toBe('start,back,end')
  })

  test('the objects of a list are rendered one after another', async () => {
    const markup = '<perl handler><?js await sleep(vars.ms); log.push(vars.ms) ?></perl>'
    expect(await logged(markup, 'const handler = () => [{ ms: 9 }, { ms: 1 }]')).toBe('9,1')
  })

  test('unfinished markup can be nested, passed as a variable and read', async () => {
    const markup = '<perl handler>(${inner}<? await sleep(2), vars.n ?>)</perl>'
    const code = `async function handler(self) {
      const one = self.render({ n: 1, inner: '' })
      const two = self.render({ n: 2, inner: html\`<b>\${[one]}</b>\` })
      return [two, (await one.text()).length]
    }`
    expect(await shown(code, markup)).toBe('(<b>(1)</b>2)3')
  })

  test('unfinished markup can be a variable in <pre>', async () => {
    const code = "const handler = (self) => self.render({ inner: self.renderBlock('b') })"
    const markup = '<perl handler><pre>${inner}</pre><block name="b"><? await 1 ?></block></perl>'
    expect(await shown(code, markup)).toBe('<pre>1</pre>1')
  })

  test('a failure that `text()` handed over may be caught', async () => {
    const code = "const handler = (self) => self.render().text().catch(() => 'caught')"
    expect(await shown(code, "<perl handler><? await null, err('x') ?></perl>")).toBe('caught')
  })
})
