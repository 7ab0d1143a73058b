import { describe, expect, test, vi } from 'vitest'
import * as choices from '../../../../src/html/forms/choices.ts'
import { renderString } from '../../../../src/index.ts'
import { clearable, marked, pageOf, shown, withVars } from './support.ts'

vi.mock('../../../../src/html/forms/choices.ts', { spy: true })

const options = (markup) =>
  [...markup.matchAll(/<option value="(.*?)".*?>(.*?)<\/option>/g)].map(([, ...pair]) => pair.join('='))
const disabled = (markup) =>
  [...markup.matchAll(/(?:value="([^"]*)"(?: \w+ed)?|<select[^>]*) disabled/g)].map(([, value]) => value ?? 'all')

test.each([
  ['values="@{qw(a b)}"', ['a=a', 'b=b']],
  ['value="%{ 2 => Two, 1 => One }"', ['2=Two', '1=One']],
  [`values="%{ a => '', b => undef, c => 0, '' => None }"`, ['a=a', 'b=b', 'c=0', '=None']],
  [`values="@{1, constructor}" labels="%{ 1 => '<One>' }"`, ['1=&lt;One&gt;', 'constructor=constructor']],
  ['values="@{}"', []],
  ['values="a b"', ['a b=a b']],
  ['values="<? null ?>"', []],
  ['values="<? new Set([1n, true]) ?>"', ['1=1', 'true=true']],
  ['values="<? ({ a: `&` }) ?>"', ['a=&amp;']],
  ['values="<? [1, 2] ?>" labels="<? new Map([[2, `Two`]]) ?>"', ['1=1', '2=Two']],
  ['values="%{ 2 => <? await `x` ?>, 1 => y }"', ['2=x', '1=y']],
  ['values="<? (function* () { yield 1 })() ?>"', ['1=1']],
])('a menu with %s', async (attributes, expected) => {
  expect(options(await shown(`<popup_menu ${attributes}>`))).toEqual(expected)
})

test.each([
  ['<popup_menu name=m>', 'missing-attribute'],
  ['<radio_group values="@{[1, 2]}">', 'bad-choice'],
  ['<popup_menu values="<? [{ id: 1 }] ?>">', 'bad-choice'],
  ['<popup_menu values="@{1}" labels="@{One}">', 'bad-labels'],
])('%s is an error at the tag', async (source, code) => {
  await expect(renderString(`\n ${source}`)).rejects.toMatchObject({ code, line: 2, column: 2 })
})

test('literal choices are worked out once, and only their marks for each request', async () => {
  const page = await pageOf('<popup_menu name=m values="%{ 1 => One, 2 => Two }" selected="+{pick}">')
  expect(marked(await page('pick=1'))).toEqual(['1'])
  expect(choices.choicesOf).toHaveBeenCalled()
  choices.choicesOf.mockClear()
  expect(marked(await page('pick=2'))).toEqual(['2'])
  expect(choices.choicesOf).not.toHaveBeenCalled()
})

describe.each([
  ['literal', '@{0, 1, 2}'],
  ['computed', '<? [0, 1, 2] ?>'],
])('%s values', (_, list) => {
  const control = (tag, attributes = '') => `<${tag} name=m values="${list}" ${attributes}>`

  describe.each(['popup_menu', 'scrolling_list', 'radio_group'])('<%s>', (tag) => {
    test('marks one choice', async () => {
      const page = await pageOf(control(tag, 'defaults="@{9, 0, 1}"'))
      expect(marked(await page())).toEqual(['0'])
      expect(marked(await page('m=1&m=2'))).toEqual(['2'])
      expect(marked(await page('m=7'))).toEqual([])
    })

    test('keeps a disabled default until another is chosen', async () => {
      const page = await pageOf(control(tag, 'default=0 disabled=0'))
      expect(marked(await page('.cgifields=m'))).toEqual(['0'])
      expect(marked(await page('m=1'))).toEqual(['1'])
    })
  })

  describe.each(['popup_menu multiple', 'scrolling_list multiple="<? true ?>"', 'checkbox_group'])('<%s>', (tag) => {
    test('marks several, and can be cleared', async () => {
      const page = await pageOf(control(tag, 'default="<? [0, 2] ?>"'))
      expect(marked(await page())).toEqual(['0', '2'])
      expect(await page()).toContain(clearable('m'))
      expect(marked(await page('m=1&m=0'))).toEqual(['0', '1'])
      expect(marked(await page('.cgifields=m'))).toEqual([])
      expect(marked(await page('.cgifields=other'))).toEqual(['0', '2'])
    })

    test('keeps a disabled default', async () => {
      const page = await pageOf(control(tag, 'default="@{0, 1}" disabled="@{1}"'))
      expect(marked(await page('m=2'))).toEqual(['1', '2'])
    })

    test.each(['', 'default=9', 'default=1 disabled'])('with %j has nothing to clear', async (attributes) => {
      expect(await shown(control(tag, attributes))).not.toContain('.cgifields')
    })
  })

  test('a single menu has nothing to clear', async () => {
    expect(await shown(control('popup_menu', 'default=1 multiple=0'))).not.toMatch(/cgifields|multiple/)
  })

  test.each([
    ['disabled', ['all']],
    ['disabled="disabled"', ['all']],
    ['disabled="<? true ?>"', ['all']],
    ['disabled="<? false ?>"', []],
    ['disabled=""', ['all']],
    ['disabled="+{absent}"', []],
    ['disabled=1', ['1']],
    ['disabled="<? [0, 2] ?>"', ['0', '2']],
  ])('%s', async (attribute, expected) => {
    expect(disabled(await shown(control('popup_menu', attribute)))).toEqual(expected)
    const buttons = disabled(await shown(control('radio_group', attribute)))
    expect(buttons).toEqual(expected[0] === 'all' ? ['0', '1', '2'] : expected)
  })

  test("a group's attributes go to each button, but its id to the first", async () => {
    const source = control('radio_group', 'id=g class="c<? ++n ?>" label=Pick linebreak')
    const button = (value, id = '') =>
      `<label><input type="radio" name="m" value="${value}"${id} class="c1">${value}</label>`
    expect(await shown(`<?js let n = 0 ?>${source}`)).toBe(
      `<fieldset><legend>Pick</legend>${button(0, ' id="g"')}<br>${button(1)}<br>${button(2)}</fieldset>`,
    )
  })
})

test('disabled=1 is a flag where no value is a number', async () => {
  expect(disabled(await shown('<popup_menu values="@{a, b}" disabled=1>'))).toEqual(['all'])
})

test("a group's label may be markup", async () => {
  const source = withVars('<checkbox_group name=g values="${map}">', '{ map: { a: html`<b>A</b>` } }')
  expect(await shown(source)).toBe('<label><input type="checkbox" name="g" value="a"><b>A</b></label>\n')
})
