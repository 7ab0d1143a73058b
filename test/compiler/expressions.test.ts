import { describe, expect, test } from 'vitest'
import { errorOf, refuses, renders } from './tables.ts'

const vars = {
  ...{ a: 2, b: 3, name: '<Tea>', nil: null, user: { id: 7 }, performance: 'good', err: { message: 'no' } },
  ...{
    rows: [{ key: 1 }, {}],
    twice: (n) => n * 2,
    Box: class Box {
      size = 4
    },
  },
}
const shared = { vars, params: { q: 'a&b' } }
const section = (code) => `\n__PERL__\n${code}`

describe('an expression', () => {
  renders(
    [
      ['${a + b}|${a > b}|${name.toUpperCase()}|${nil?.id ?? "guest"}|${twice(a)}', '5|false|&lt;TEA&gt;|guest|4'],
      ['${1.5}|${true}|${null}|${undefined}|${"}"}|${`${a}}`}|${/}/.test("}")}|${a /* } */}', '1.5|true|||}|2}|true|2'],
      ['${JSON.stringify({ a, c: { b } })}', '{&quot;a&quot;:2,&quot;c&quot;:{&quot;b&quot;:3}}'],
      ['${[1, 2].map((a) => a * b).join()}', '3,6'],
      ['${new Box().size}|${typeof nope}|${typeof a}|${nil && nope}', '4|undefined|number|'],
      ['${[1].map(() => { const n = a\ntwice(n)\nreturn n })}', '2'],
      ['${await Promise.resolve(a)}|${Promise.resolve(b)}|${(a as number) + 1}', '2|3|3'],
      ['${performance + "!"}|${err.message + "!"}|${html`<b>${name}</b>`}', 'good!|no!|<b>&lt;Tea&gt;</b>'],
      ['${params.q + self.params.q + vars.a}', 'a&amp;ba&amp;b2'],
      ['${\n  a +\n  b // both\n}', '5'],
      ['\\${a + b}<p nosubst title="${a + b}">${a + b}</p>', '${a + b}<p title="${a + b}">${a + b}</p>'],
      ['[${nope ?? "none"}]', '[none]', { strictVars: false }],
    ],
    shared,
  )

  describe('is escaped for its place', () =>
    renders(
      [
        ['<a title="${a > b ? "x" : name}" href="/?q=${params.q + 1}">', '<a title="&lt;Tea&gt;" href="/?q=a%26b1">'],
        ['<a href="${"java" + "script:go()"}" hidden="${a > b}">', '<a href="about:invalid">'],
        ['<a onclick="go(${a + b}, `${a + b} ${it\'s}`)">', '<a onclick="go(5, `${a + b} ${it\'s}`)">'],
        ['<block each="@{${a + 1}, x}" as="n">${n}</block>', '3x'],
      ],
      shared,
    ))

  refuses(
    [
      ['x ${a + nope}', 'unknown-variable 1:9'],
      ['x ${a +}', 'syntax 1:8'],
      ['x ${a; b}', 'syntax 1:6'],
      ['x ${ }', 'expression-in-variable 1:3'],
      ['x ${a + b', 'unclosed-substitution 1:3'],
      ['<a title="${a +}">', 'syntax 1:16'],
    ],
    shared,
  )

  test('an error quotes the names as the author wrote them', async () => {
    for (const [page, message] of [
      ['${user.nmae()}', 'user.nmae is not a function'],
      ['<? user.nmae() ?>', 'user.nmae is not a function'],
      ['${Math.nope()}', 'Math.nope is not a function'],
      ['<block each="${rows}" as="row">${row.nope()}</block>', 'row.nope is not a function'],
    ])
      expect((await errorOf(page, shared)).reason).toBe(`TypeError: ${message}`)
  })
})

describe('a plain path', () => {
  renders(
    [
      ['<?js for (const n of [1, 2]) { ?>${n}<block each="${rows}">${n}</block><?js } ?>', '111222'],
      [`<?js const n = 5 ?><perl handler="row">\${n}</perl>${section('const row = () => ({})')}`, '5\n'],
      ['<?js const n = 5 ?><block name="x" display>${n}</block>', '5'],
      ['<?js const a = 5 ?>${a} <? a ?>', '2 5'],
      ['${params.q}|${params.absent}|${self.params.q}', 'a&amp;b||a&amp;b'],
      [`\${key}<block each="\${rows}" as="row">\${key}</block>${section('const key = "k"')}`, 'kkk\n'],
      [`[\${key}\${params.q}]${section('const key = "k"')}`, '[]\n', { strictVars: false }],
    ],
    shared,
  )
  const secret = section('const key = "secret", list = () => [{}], show = (self) => self.renderBlock("x", {})')
  refuses(
    [
      [`<block each="\${rows}">\${key}</block>${secret}`, 'unknown-variable 1:23'],
      [
        `<block each="\${[null]}"><block each="\${[1]}" as="n">\${key}</block></block>${secret}`,
        'unknown-variable 1:53',
      ],
      [`<perl handler="list">\${key}</perl>${secret}`, 'unknown-variable 1:22'],
      [`<perl handler="show"><block name="x">\${key}</block></perl>${secret}`, 'unknown-variable 1:38'],
      ['${process.env.HOME}', 'unknown-variable 1:1'],
      ['${raw}', 'unknown-variable 1:1'],
    ],
    shared,
  )
})

describe('inline code', () => {
  renders(
    [
      ['<? name.length ?> !{! a + b !} <perl>twice(b)</perl> <?js print(a) ?>', '5 5 6 2'],
      ['<? typeof nope ?> <? typeof performance ?>', 'undefined object'],
      ['<block each="${[1, 2]}" as="n" index="i"><? n * 10 + i ?><?js if (n > 1) { ?>!<?js } ?></block>', '1021!'],
      ['<block each="${[1]}" as="a"><perl param="%{a => 9}">a + param.a</perl></block>', '18'],
      ['<?js a += 1; ({ b } = { b: 9 }) ?>${a} ${b}', '3 9'],
      [`<? lateGlobal ?>${section('globalThis.lateGlobal = 1; const load = () => ({ lateGlobal: 2 })')}`, '1\n'],
    ],
    shared,
  )
  refuses([['<?js total = 0 ?>', 'unknown-variable 1:6']], shared)
})

test('an unknown name is the same error everywhere', async () => {
  const inLoop = (markup) => `<block each="\${rows}" as="item">${markup}</block>`
  for (const markup of ['${NAME}', '${NAME + 1}', '<? NAME ?>', '<perl>NAME</perl>', '<?js NAME ?>']) {
    for (const [page, meant] of [
      [markup.replace('NAME', 'usre'), 'user'],
      [inLoop(markup.replace('NAME', 'itme')), 'item'],
    ])
      expect(await errorOf(page, shared)).toMatchObject({
        code: 'unknown-variable',
        hint: `Did you mean \`${meant}\`?`,
      })
  }
})

describe('if', () => {
  const chain = '<block if="${n > 1}">many</block> <block else if="${n}">one</block> <block else>none</block>'
  renders(
    [
      [`<block each="\${[2, 1, 0]}" as="n">${chain},</block>`, 'many  , one ,  none,'],
      ['<block if="${a}">${nil}</block><block else>no</block>', ''],
      ['<block if="${a}" each="${[]}">x</block><block else>none</block>', 'none'],
      [
        '<block if="${a}" display="${nil}">x</block><block if="${[]}">y</block><block name="n" if="${a}">z</block>',
        'z',
      ],
    ],
    shared,
  )
  refuses([['<block if="a > b">x</block>', 'bad-flag 1:8']], shared)
})

test('an imported guard stays a hook beside a variable of its name', async () => {
  const page = '${before + 1}\n__PERL__\nimport { fail as before } from "node:assert"'
  expect((await errorOf(page, { vars: { before: 1 } })).code).toBe('thrown')
})
