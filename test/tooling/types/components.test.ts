// biome-ignore-all lint/style/useTemplate: a page's own `${…}` would have to be escaped
import { expect, test } from 'vitest'
import { code, expectMarked, pagesOf } from './support.ts'

const CARD =
  '<props title tone="plain" count="${0}" sizes="@{S}" user-name="" note="${undefined}" loose="">${title}<slot/>' +
  code(`interface Props {
    readonly title: string; tone?: 'plain' | 'warm'; count: number; sizes?: Array<'S' | 'M'>; userName?: string; note?: string
  }`)
const DATA = code(
  "const load = () => ({ n: 1, name: 'a', tone: 'warm', orders: [{ id: 1 }], good: { count: 1, id: 1 }, bad: { count: '' } })",
)

test("a call's props have the types of `Props`", async () => {
  const findings = await expectMarked({
    'pages/_ui/card.psp': CARD,
    'pages/_ui/form/field.psp': '<props name>' + code("import type { Props } from '../../../lib/field.ts'"),
    'lib/field.ts': 'export type Props = { name: string }',
    ...pagesOf([
      ...[
        '<ui:card title="a" ‸count="3"/>',
        '<ui:card ‸title="${n}" ‸tone="wram" ‸sizes="@{S, XL}" ‸USER-NAME="${n}"/><ui:card ‸title/><ui:form.field ‸name="${n}"/>',
        '<ui:card title="a ${n}" tone="warm" count="${n}" sizes="@{S, M}" loose="${n}" class="${name}" hidden/>',
        `<ui:card title="+{q}" tone="\${n ? 'warm' : 'plain'}" count="\${Promise.resolve(1)}"/><ui:card title="" tone="\${tone}"/>`,
        '<ui:card title="${‸nmae}" id="${name.‸size}">${‸title}</ui:card>',
        '<ui:card ...${good}/><ui:card ‸...${bad}/><ui:card ...${null}/><ui:card ...${n > 1 && good}/><p ...${‸goood}>',
      ].map((text) => text + DATA),
      `<ui:card ‸title="\${text}" count="\${size}" tone="\${size ? 'warm' : 'plain'}" sizes="\${['S']}"/><block if="\${text}"><ui:card title="\${text}"/></block>` +
        code('const load = () => ({} as { text?: string; size?: number })'),
    ]),
  })
  expect(findings[0].message).toBe("Type 'string' is not assignable to type 'number'.")
})

test("a component sees its props, `attrs`, `slots` and its own code, and not the caller's variables", async () => {
  await expectMarked({
    'pages/_ui/typed.psp':
      '<props book ‸size="big" label="${book.‸titel}" note="${undefined}" extra>' +
      '${book.‸titel} ${size.toFixed()} ${‸note.length + 1} ${extra.any} ${letters.‸size} ${attrs.any} ${‸undeclared}' +
      '${slots.default} ${slots.‸fotter}<slot name="footer">${‸secret}</slot>' +
      code(`export interface Props { book: { title: string }; size?: number; label?: string; note?: string; undeclared?: 1 }
        const load = (self, props) => ({ letters: props.book.title, size: props.size + props.‸szie })`),
    'pages/_ui/plain.psp':
      '<props rows tone="plain">${rows.any.thing} ${tone.any} ${‸tnoe}<slot name="${tone}"/>${slots.any}' +
      code('const load = (self, { rows }) => ({ count: rows.length })'),
    'pages/_ui/greeting.psp': '${greeting.any}',
    'pages/b.psp': '<ui:greeting/>' + code("function before(self) { self.res.locals.greeting = 'a' }"),
    'pages/_ui/either.psp':
      `<props kind href="" size="\${0}"><block if="\${kind === 'link'}">\${href.‸size}</block>` +
      code("type Props = { kind: 'link'; href: string } | { kind: 'box'; size: number }"),
    'pages/_ui/generic.psp': '<props rows>${rows.any}' + code('interface Props<Row> { rows: Row[] }'),
    'pages/a.psp':
      '<ui:plain rows="1"><fill name="any" as="x">${x.y}</fill></ui:plain><ui:either kind="box" size="${1}"/><ui:generic rows/>' +
      code('const load = () => ({ secret: 1 })'),
  })
})

test("a fill sees the caller's variables, and its slot's `param`", async () => {
  const rows = code('interface Props { rows: Array<{ id: number }> }')
  await expectMarked({
    'pages/_ui/list.psp':
      '<props rows><block each="${rows}" as="row" index="i"><slot name="row" param="${row}"/><slot param="%{ place => ${i} }"/></block><slot name="footer"/>' +
      rows,
    'pages/_ui/loop.psp':
      '<props rows><?js for (const row of rows) { ?><slot param="${row}"/><?js } rows.forEach((row) => { ?><slot name="late" param="${row}"/><?js }) ?>' +
      rows,
    'pages/_ui/tree.psp':
      '<props rows><slot param="${rows}"/><ui:tree rows="${rows}"><fill as="inner"><slot param="${inner}"/></fill></ui:tree>${rows.‸size}' +
      rows,
    'pages/_ui/untyped.psp': '<props rows><block each="${rows}" as="row"><slot param="${row}"/></block>',
    ...pagesOf([
      ...[
        '<ui:list rows="${orders}"><fill name="row" as="order">${order.id} ${order.‸di} ${name.‸size}</fill>${place.‸length} ${‸order}</ui:list>',
        '<ui:list rows="${orders}"><fill name="row">${id.‸length} ${n}</fill><fill name="footer" if="${‸mroe}">${‸id}</fill></ui:list>',
        '<ui:loop rows="${orders}">${id.‸length}<fill name="late" as="row">${row.any}</fill></ui:loop>',
        '<ui:untyped rows="${orders}">${any.thing}</ui:untyped><ui:tree rows="${orders}"/>',
        '<?js const a = 1 ?><ui:list rows="${orders}"><?js const b = a ?>${b.‸length} ${place}</ui:list>',
        '‸<ui:lsit><fill as="a">${a.b}</fill></ui:lsit>',
      ].map((text) => text + DATA),
      '<ui:list rows="@{}"><fill name="footer" if="${me}">${me.id + 1}</fill>${‸me.id + 1}</ui:list>' +
        code('const load = () => ({ me: null as { id: number } | null })'),
    ]),
  })
})

test('a file in the folder of components may still be an include or a layout', async () => {
  await expectMarked({
    'pages/_ui/header.psp': '${heading}<slot name="a"></slot><perl handler="f"/>',
    'pages/_ui/layout.psp': '${heading}<block name="body"></block>' + code('const before = () => ({ user: 1 })'),
    'pages/a.psp':
      '<start_html template="_ui/layout.psp"><include file="_ui/header.psp">${user.‸length}' +
      code('const load = () => ({ heading: 1 }), f = () => 1'),
  })
})
