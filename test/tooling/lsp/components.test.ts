// biome-ignore-all lint/style/useTemplate: a page's own `${…}` would have to be escaped
import { expect, test } from 'vitest'
import { eventually } from '../../cli/run.ts'
import { folderWith } from '../../support/folder.ts'
import { code } from '../types/support.ts'
import { startEditor } from './client.ts'

const [PAGE, CARD, FIELD] = ['pages/a.psp', 'pages/_ui/card.psp', 'pages/_ui/form/field.psp']
const SITE = {
  [CARD]:
    '<props title user-name="">\n${title} ${userName}\n<slot name="row" param="%{ id => 1 }"/><slot/>' +
    code('interface Props {\n  /** The heading. */\n  title: string\n  userName?: string\n}'),
  [FIELD]: '<props name>${name}',
  [PAGE]: '',
}

const open = () => startEditor(folderWith(SITE).root)

test('completes components, props, slots and what a slot gives', async () => {
  const editor = await open()
  for (const [text, expected, name = PAGE] of [
    ['<ui:card ‸', ['title', 'user-name']],
    ['<ui:card userName="a" ‸/>', ['title']],
    ['<ui:card ti‸></ui:card>', ['title', 'user-name']],
    ['<ui:form.field ‸>', ['name']],
    ['<ui:card title="a"><fill ‸</ui:card>', ['name', 'as', 'if']],
    ['<ui:card title="a"><fill name="‸"></fill></ui:card>', ['row', 'default']],
    ['<ui:card title="a"><fill name="row" as="row">${row.‸', ['id']],
    ['<slot name="a"/>${slots.‸}', ['a', 'default'], 'pages/_ui/new.psp'],
  ])
    expect.soft((await editor.complete(name, text)).sort(), text).toEqual(expected.sort())

  expect((await editor.complete(PAGE, '<‸')).filter((tag) => /^(?:slot|fill|ui:card)$/.test(tag))).toEqual(['ui:card'])
  expect(await editor.complete(FIELD, '<ui:card title="a"><‸')).toEqual(
    expect.arrayContaining(['slot', 'fill', 'ui:card']),
  )
  const range = { start: { line: 1, character: 1 }, end: { line: 1, character: 9 } }
  expect(await editor.ask('completion', PAGE, '\r\n<ui:form.‸')).toContainEqual(
    expect.objectContaining({ textEdit: { range, newText: 'ui:form.field' } }),
  )
})

test('hovers and goes to definitions', async () => {
  const editor = await open()
  const hover = async (text) => (await editor.ask('hover', PAGE, text))?.contents.value
  expect(await hover('<ui:ca‸rd/>')).toBe('```html\n<props title user-name="">\n```\nSlots: `row`, `default`.')
  expect(await hover('<ui:card ti‸tle="a"/>')).toBe('```ts\ntitle: string\n```\nThe heading.')
  expect(await hover('<ui:card user-n‸ame="a"/>')).toContain('userName: string')
  expect(await hover('<ui:no‸ne/>')).toBeUndefined()

  expect(await editor.define(PAGE, '<ui:form.fi‸eld/>')).toEqual([`${FIELD}:1:1`])
  expect(await editor.define(PAGE, '<ui:card user‸Name="a"/>')).toEqual([`${CARD}:1:14`])
  expect(await editor.define(PAGE, '<ui:card><fill name="r‸ow">a</fill></ui:card>')).toEqual([`${CARD}:3:1`])
  expect(await editor.define(PAGE, '<ui:card cl‸ass="a"/>')).toEqual([])
  expect(await editor.define(FIELD, '<props name>${na‸me}')).toEqual([`${FIELD}:1:8`])
})

test('renames a prop, in its component and at its calls', async () => {
  const editor = await open()
  const calls = '<ui:card title="a" user-name="b"/><ui:card title="a" userName="b"/><ui:form.field name="a"/><p name>'
  const renamed = {
    [PAGE]: calls.replace('user-name', 'full-name').replace('userName', 'fullName'),
    [CARD]: SITE[CARD].replace('user-name', 'full-name').replaceAll('userName', 'fullName'),
  }
  expect(await editor.rename(PAGE, calls.replace('user-', 'us‸er-'), 'fullName')).toEqual(renamed)
  for (const part of ['user-name', 'userName}', 'userName?'])
    expect(await editor.rename(CARD, SITE[CARD].replace(part, `‸${part}`), 'fullName'), part).toEqual(renamed)
  for (const text of ['<props na‸me>${name}', '<props name>${na‸me}'])
    expect(await editor.rename(FIELD, text, 'key'), text).toEqual({
      [PAGE]: calls.replace('field name', 'field key'),
      [FIELD]: '<props key>${key}',
    })
})

test("a call's faults follow the first component of a site, and an unsaved edit of it", async () => {
  const { root, write } = folderWith({ [PAGE]: '' })
  const editor = await startEditor(root)
  const text = '<ui:card title="a"/>'
  editor.type(PAGE, text)
  expect(await editor.faults(PAGE)).toEqual([])
  write(CARD, '<props title size>')
  editor.type(PAGE, text)
  expect(await editor.faults(PAGE)).toEqual(['1:1 missing-prop'])
  editor.type(CARD, '<props title>' + code('interface Props { title: number }'))
  await eventually(() => editor.faults(PAGE)).toEqual(['1:10 TS2322'])
})
