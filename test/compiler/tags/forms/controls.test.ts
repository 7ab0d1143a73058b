import fc from 'fast-check'
import { parseFragment } from 'parse5'
import { describe, expect, test } from 'vitest'
import { z } from 'zod'
import { validation } from '../../../../src/extensions/validate/index.ts'
import { serve } from '../../../support/site.ts'
import { clearable, marked, pageOf, shown, withVars } from './support.ts'

const values = (markup) => [...markup.matchAll(/<input[^>]*>/g)].map(([tag]) => /value="([^"]*)"/.exec(tag)?.[1])

test.each([
  ['<start_form><end_form>', '<form method="post"></form>'],
  ['<START_FORM Method=get action="/s" novalidate></form>', '<form method="get" action="/s" novalidate></form>'],
  ['<start_form method="<? null ?>">', '<form method="post"></form>'],
  ['<start_multipart_form><end_multipart_form>', '<form method="post" enctype="multipart/form-data"></form>'],
  ['<start_form action="<? `javascript:x()` ?>">', '<form method="post" action="about:invalid"></form>'],
  ['<form><end_form>', '<form></form>'],
  ['<start_form>a<start_form>b', '<form method="post">a</form><form method="post">b</form>'],
  ['<body><start_form>a</body>', '<body><form method="post">a</form></body>'],
  ['<textfield>', '<input type="text">'],
  ['<textfield required="" disabled="" force="" linebreak="">', '<input type="text" disabled required>'],
  ['<checkbox checked="" label=a>', '<label><input type="checkbox" value="1" checked>a</label>'],
  ['<popup_menu values=a multiple="">', '<select multiple><option value="a">a</option></select>'],
  ['<start_form novalidate="">', '<form method="post" novalidate></form>'],
  ['<defaults>', '<input type="submit" name=".defaults" value="Defaults" formnovalidate>'],
  ['<defaults value=Again class=a>', '<input type="submit" name=".defaults" value="Again" formnovalidate class="a">'],
  [
    '<textfield name=a default="x &amp; y" required></textfield>',
    '<input type="text" name="a" value="x &amp; y" required>',
  ],
  ['<textfield name=a type=email disabled=0 readonly=0>', '<input type="email" name="a">'],
  ['<textfield name=a value=0 class=x class=y>', '<input type="text" name="a" value="0" class="x">'],
  ['<textfield name=a value="<? null ?>" label="<? null ?>">', '<input type="text" name="a">'],
  ['<textfield name=a label="<? `<b>` ?>" linebreak>', '<label>&lt;b&gt;<input type="text" name="a"></label><br>'],
  ['<textfield label="<? html`<b>A</b>` ?>">', '<label><b>A</b><input type="text"></label>'],
  ['<password_field name=p label=P>', '<label>P<input type="password" name="p"></label>'],
  ['<filefield name=f multiple accept=".png">', '<input type="file" name="f" multiple accept=".png">'],
  [
    '<hidden name=h value="@{1, 2}">',
    '<input type="hidden" name="h" value="1"><input type="hidden" name="h" value="2">',
  ],
  ['<submit><reset value=Undo>', '<input type="submit"><input type="reset" value="Undo">'],
  ['<image_button name=i src="/i/<? `a b` ?>">', '<input type="image" name="i" src="/i/a%20b">'],
  ['<checkbox name=c value=y label="">', '<label><input type="checkbox" name="c" value="y">y</label>'],
  [
    '<checkbox name=c checked label=C>',
    `<label><input type="checkbox" name="c" value="1" checked>C</label>${clearable('c')}`,
  ],
  ['<checkbox name=c checked disabled>', '<input type="checkbox" name="c" value="1" checked disabled>'],
  [
    '<textarea name=t rows=2 label=T>a &amp; <b></textarea>',
    '<label>T<textarea name="t" rows="2">a &amp; <b></textarea></label>',
  ],
  ['<textarea name=t>\na</textarea>', '<textarea name="t">a</textarea>'],
  ['<textarea name=t>\n\na</textarea>', '<textarea name="t">\n\na</textarea>'],
  ['<textarea name=t><? "\\n<" ?></textarea>', '<textarea name="t">\n\n&lt;</textarea>'],
  ['<textarea name=t><perl>await 0; return "\\na"</perl></textarea>', '<textarea name="t">\n\na</textarea>'],
  [
    '<textarea name=t><?js for (const n of [1, 2]) { ?><?= n ?><?js } ?></textarea>',
    '<textarea name="t">12</textarea>',
  ],
  ['<textarea name=t default="<? `\\na` ?>"></textarea>', '<textarea name="t">\n\na</textarea>'],
  ['<textarea label=x>a</textarea><button name=b label=x>', '<textarea label=x>a</textarea><button name=b label=x>'],
  ['<div data-webdyne-textfield name=a></div>', '<input type="text" name="a">'],
])('%j', async (source, expected) => {
  expect(await shown(source)).toBe(expected)
})

describe('what was submitted', () => {
  test('shows, from the form before the query, even when empty', async () => {
    const page = await pageOf('<textfield name=a value=d>')
    expect(values(await page(undefined, '?a=q'))).toEqual(['q'])
    expect(values(await page('a=', '?a=q'))).toEqual([''])
    expect(values(await page('b=1'))).toEqual(['d'])
  })

  test('never shows in a password, a hidden field, a file or a button', async () => {
    const tags = ['password_field', 'textfield type=PASSWORD', 'textfield type="+{t}"', 'hidden', 'filefield', 'submit']
    for (const tag of tags) expect(await shown(`<${tag} name=a value=d>`, 'a=sent&t=password')).not.toContain('sent')
  })

  test('gives way to force and to resetForm()', async () => {
    const controls = (force) =>
      `<textfield name=a value=d ${force}><textarea name=t ${force}>d</textarea><checkbox name=c checked ${force}>` +
      `<popup_menu name=m values="@{1, 2}" default=1 ${force}><radio_group name=r values="@{1, 2}" ${force}>`
    const form = 'a=x&t=x&.cgifields=c&m=2&r=2&on=1'
    const fresh = await shown(controls(''))
    expect(await shown(controls('force'), form)).toBe(fresh)
    expect(await shown(controls('force="+{on}"'), form)).toBe(fresh)
    expect(await shown(`<? self.resetForm() ?>${controls('')}`, form)).toBe(fresh)
    expect(await shown(controls('force="+{off}"'), form)).toBe(await shown(controls(''), form))
  })

  test('goes to fields of one name in turn', async () => {
    const rows = '<block each="@{1, 2, 3}" as=n><textfield name=a value="d${n}"></block>'
    expect(values(await shown(rows, 'a=x&a=y'))).toEqual(['x', 'y', 'd3'])
    const mixed =
      '<hidden name=a value=h><textfield name=a value=off disabled><textfield name=a force><textfield name=a>'
    expect(values(await shown(mixed, 'a=h&a=x&a=y'))).toEqual(['h', 'off', undefined, 'y'])
    expect(marked(await shown('<popup_menu name=m values="@{1, 2}">'.repeat(2), 'm=2&m=1'))).toEqual(['2', '1'])
  })

  test('counts anew in each form', async () => {
    const form = '<start_form><textfield name=a><textfield name=a><end_form>'
    expect(values(await shown(form + form, 'a=x&a=y'))).toEqual(['x', 'y', 'x', 'y'])
  })

  test('is the last value for a lone field, as params has it, and the one value for all', async () => {
    expect(values(await shown('<textfield name=a>', 'a=x&a=y'))).toEqual(['y'])
    expect(values(await shown('<textfield name=a><textfield name=a>', 'a=x'))).toEqual(['x', 'x'])
  })

  test('follows a computed name, whose code runs once', async () => {
    const source = '<?js let n = 0 ?><checkbox name="c<? ++n ?>" checked><textfield name="<? `"${++n}` ?>">'
    const markup = await shown(source, { '.cgifields': 'c1', '"2': 'x' })
    expect(markup).toBe(
      `<input type="checkbox" name="c1" value="1">${clearable('c1')}<input type="text" name="&quot;2" value="x">`,
    )
  })

  test('ticks only the boxes that have its values', async () => {
    const page = await pageOf(
      withVars('<checkbox name=c value=a checked="${on}"><checkbox name=c value="${n}">', '{ on: true, n: 0 }'),
    )
    expect(marked(await page())).toEqual(['a'])
    expect(marked(await page('c=0'))).toEqual(['0'])
    expect(marked(await page('.cgifields=c', '?c=a'))).toEqual([])
  })

  test('cannot clear a disabled box', async () => {
    const boxes = '<checkbox name=c value=a checked disabled><checkbox name=c value=b checked>'
    expect(marked(await shown(boxes, '.cgifields=c'))).toEqual(['a'])
  })

  test('is read back by a parser as it was sent', async () => {
    const page = await pageOf('<textfield name=a><textarea name=a></textarea><popup_menu name=m values="+{a}">')
    const text = fc.stringOf(fc.constantFrom(...'"\'<>&\n\r é😀', '</textarea>', '&amp;', '${x}'))
    const readsBack = async (a) => {
      const [input, area, menu, ...rest] = parseFragment(await page({ a })).childNodes
      const found = [input.attrs[2].value, area.childNodes[0]?.value ?? '', menu.childNodes[0].attrs[0].value]
      expect([...found, ...rest]).toEqual([a, a, a])
    }
    await fc.assert(fc.asyncProperty(text, readsBack), { seed: 1, numRuns: 60 })
  })
})

test('the field that shows clearing belongs to the same form as its control', async () => {
  expect(await shown('<checkbox name=c checked form=f>')).toContain('name=".cgifields" value="c" form="f">')
})

test('a form that a fragment opens is closed there, and the form around it is not', async () => {
  const site = await serve({ 'a.psp': '<start_form><htmx><start_form id=f>x</htmx><end_form>' })
  expect(await site.text('/a', { headers: { 'hx-request': 'true' } })).toBe('<form method="post" id="f">x</form>')
})

describe("an extension's attributes", () => {
  const adding = (controlAttributes) => ({ chain: [{ name: 'marks', controlAttributes }] })
  const TAGS = 'textfield password_field textarea filefield hidden checkbox submit reset image_button'.split(' ')
  const LISTS = 'popup_menu scrolling_list radio_group checkbox_group'.split(' ')

  test('reach every control', async () => {
    const source = [...TAGS.map((tag) => `<${tag} name=n />`), ...LISTS.map((tag) => `<${tag} name=n values=1>`)]
    const options = adding(({ tag, name }, self) => ({ 'data-x': `${tag} ${name} ${self.params.p}` }))
    const markup = await shown(source.join(''), 'p=1', options)
    expect([...markup.matchAll(/data-x="(.*?)"/g)].map(([, text]) => text)).toEqual(
      [...TAGS, ...LISTS].map((tag) => `${tag} n 1`),
    )
  })

  test('are escaped by kind, and never written twice', async () => {
    const added = {
      CLASS: 'b',
      value: 'b',
      title: '"',
      Title: 'b',
      formaction: 'javascript:x',
      'a b': 1,
      id: null,
      required: true,
    }
    expect(
      await shown(
        '<textfield name=n class=a>',
        undefined,
        adding(() => added),
      ),
    ).toBe('<input type="text" name="n" class="a" title="&quot;" formaction="about:invalid" required>')
  })
})

test('a form of thousands of fields compiles', async () => {
  expect(values(await shown('<textfield name=a value=d>'.repeat(3100)))).toHaveLength(3100)
})

test('<defaults> brings the form back with its defaults, and submits nothing else', async () => {
  const page = await pageOf('<textfield name=town value=Oslo><checkbox name=post checked>[+{town}]')
  const fresh = await page()
  expect(await page('town=Bergen&.cgifields=post')).not.toBe(fresh)
  expect(await page('town=Bergen&.cgifields=post&.defaults=Again')).toBe(fresh)
  expect(await page(undefined, '?town=Bergen&.cgifields=post&.defaults=Again')).toBe(fresh)
})

test('<defaults> is not a submission that fails validation', async () => {
  const site = await serve(
    { 'a.psp': '<? await self.validate(self.req.app.locals.schema) ?>' },
    { chain: [validation()] },
    { mount: (app, pages) => Object.assign(app.use(pages).locals, { schema: z.object({ town: z.string() }) }) },
  )
  expect((await site.get('/a', { form: 'other=1' })).status).toBe(422)
  expect((await site.get('/a', { form: '.defaults=Again' })).status).toBe(200)
})

test("an extension's own <defaults> wins, and in XML it is a plain element", async () => {
  const chain = [{ name: 'mine', tags: { defaults: { render: () => 'mine' } } }]
  expect(await shown('<defaults/>', undefined, { chain })).toBe('mine')
  expect(await (await serve({ 'a.xml.psp': '<defaults/>' })).text('/a.xml')).toBe('<defaults/>')
})
