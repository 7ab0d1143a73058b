// biome-ignore-all lint/style/useTemplate: a page's own `${…}` would have to be escaped
import { expect, test } from 'vitest'
import { eventually } from '../../cli/run.ts'
import { folderWith } from '../../support/folder.ts'
import { code } from '../types/support.ts'
import { startEditor } from './client.ts'

const PAGE = 'pages/a.psp'
const SECTION = code(`import { total } from '../lib/sums.ts'
const LIMIT = 3
const rows = () => [{ id: 1 }]
const load = (self) => ({ book: { title: 'T', pages: total() }, books: [{ isbn: '1' }] })`)

const SITE = {
  'webdyne.config.ts': `import { session, template } from 'express-webdyne'
    console.log('This must not reach the editor')
    export default { chain: { '/': [template('_layout.psp')], '/members': [session()] } }`,
  'lib/sums.ts': '/** Adds it all up. */\nexport const total = () => 1',
  'pages/_layout.psp':
    '<block name="body"></block>${user.name}' + code("const before = () => ({ user: { name: 'Ada' } })"),
  'pages/_part.inc': '',
  'pages/b.psp': '${user.name} <? total() ?>' + code("import { total } from '../lib/sums.ts'"),
  [PAGE]: '',
}

async function open(files = {}, options = undefined) {
  const folder = folderWith({ ...SITE, ...files })
  return { ...folder, editor: await startEditor(folder.root, options) }
}

test('pushes faults as one types, and ends when told to', async () => {
  const { editor } = await open({}, { cwd: '/' })
  editor.type(PAGE, ('<p>é\n😀 ${book.titel}<blok>' + SECTION).replaceAll('\n', '\r\n'))
  expect(await editor.faults(PAGE)).toEqual(['2:17 unknown-tag', '2:11 TS2551'])
  expect(editor.published(PAGE)[1]).toMatchObject({
    range: { end: { line: 1, character: 15 } },
    message: expect.stringContaining('Did you mean `title`?'),
  })
  editor.type(PAGE, '${book.title} ${user.name}' + SECTION)
  expect(await editor.faults(PAGE)).toEqual([])
  editor.type('pages/new.psp', '${nosuch}')
  expect(await editor.faults('pages/new.psp')).toEqual(['1:3 unknown-variable'])
  editor.connection.sendNotification('textDocument/didClose', { textDocument: { uri: editor.uriOf('pages/new.psp') } })
  await eventually(() => editor.published('pages/new.psp')).toEqual([])
  await editor.connection.sendRequest('shutdown')
  editor.connection.sendNotification('exit')
  expect([await editor.ended, editor.messages]).toEqual([0, []])
})

test('follows an unsaved layout, a saved module and the config file', async () => {
  const { editor, write } = await open()
  const text = '${user.name} ${book.pages.toFixed()} ${self.user()}' + SECTION
  editor.type(PAGE, text)
  expect(await editor.faults(PAGE)).toEqual(['1:45 member-not-in-chain'])
  editor.type('pages/_layout.psp', SITE['pages/_layout.psp'].replace("name: 'Ada'", 'id: 1'))
  await eventually(() => editor.faults(PAGE)).toContain('1:8 TS2339')
  write('lib/sums.ts', "export const total = () => 'text'")
  write('webdyne.config.ts', SITE['webdyne.config.ts'].replace("'/': [", "'/': [session(), "))
  editor.type(PAGE, text)
  expect(await editor.faults(PAGE)).toEqual(['1:8 TS2339', '1:27 TS2551'])
})

test('says what is wrong with the config file, and works without it', async () => {
  const { editor } = await open({ 'webdyne.config.ts': 'export default { rot: 1 }' })
  editor.type(PAGE, '${book.titel}' + SECTION)
  expect(await editor.faults(PAGE)).toEqual(['1:8 TS2551'])
  expect(editor.messages).toEqual([expect.stringContaining('`rot`')])
})

test('completes, also in what is half typed', async () => {
  const { editor } = await open()
  const complete = (text) => editor.complete(PAGE, text.includes('__PERL__') ? text : `${text}\n<p>More</p>${SECTION}`)
  for (const text of [
    '${book.‸}',
    '${book.‸',
    '${book.ti‸tle}',
    '<a href="/${book.‸',
    '<a href="${book.‸">',
    '${Math.max(book?.‸',
    '<? book.‸',
    '<? vars.book.‸ ?>',
    '<?js if (book.‸',
    '<?js if (book.‸) { ?>a<?js } ?>',
    '<perl>book.‸</perl>',
    '<block if="${book.‸}">',
  ])
    expect.soft((await complete(text)).sort(), text).toEqual(['pages', 'title'])

  for (const [text, some, none] of [
    ['${‸}', ['book', 'user', 'LIMIT', 'self', 'Math'], ['$$0', 'wdcursor']],
    ['${bo‸', ['book', 'books'], []],
    ['<? vars.‸ ?>', ['book'], ['Math']],
    ['<block each="${books}" as="one">${‸}</block>', ['one', 'book'], ['isbn']],
    ['<block each="${books}">${‸}</block>', ['isbn', 'book'], []],
    ['<perl handler="rows">${‸}</perl>', ['id'], []],
    ['${self.‸}', ['params', 'redirect'], ['login']],
    [code('function load(self) {\n  self.‸\n}'), ['params'], []],
    [code('function load(self) {\n  for (const a of [self.‸\n}'), ['params'], []],
    [code('const LIMIT = 1\nconst a = LI‸'), ['LIMIT'], ['$$render']],
    ['<‸', ['block', 'textfield'], []],
    ['<p>a</p><sta‸', ['start_html'], []],
    ['<block ‸', ['each', 'if'], ['handler']],
    ['<block each="${books}" ‸>a</block>', ['as'], ['each']],
    ['<perl handler="‸', ['rows', 'total'], ['LIMIT', 'load']],
    ['<htmx handler="r‸"></htmx>', ['rows'], []],
  ]) {
    const labels = await complete(text)
    expect
      .soft(
        some.filter((label) => !labels.includes(label)),
        text,
      )
      .toEqual([])
    expect
      .soft(
        none.filter((label) => labels.includes(label)),
        text,
      )
      .toEqual([])
  }
  expect(await complete('Plain text.‸')).toEqual([])
  expect(await complete('<a href="‸">')).toEqual([])
})

test('hovers', async () => {
  const { editor } = await open()
  const hover = async (text) => (await editor.ask('hover', PAGE, text + SECTION))?.contents.value
  expect(await hover('${book.ti‸tle}')).toBe('```ts\ntitle: string\n```')
  expect(await hover('${‸books}')).toContain('books: { isbn: string; }[]')
  expect(await hover('${tot‸al()}')).toBe('```ts\ntotal: () => number\n```\nAdds it all up.')
  expect(await hover('<? self.par‸tial ?>')).toContain('htmx')
  expect(await hover('<perl handler="ro‸ws"/>')).toContain('id: number')
  expect(await hover('<bl‸ock each="${books}" as="one"></block>')).toContain('`each`')
  expect(await hover('<block each="${books}" as="o‸ne"></block>')).toContain('isbn')
  expect(await hover('<p>te‸xt')).toBeUndefined()
})

test('goes to definitions', async () => {
  const { editor } = await open()
  const define = (text) => editor.define(PAGE, text + SECTION)
  expect(await define('${bo‸ok.title}')).toEqual([`${PAGE}:6:27`])
  expect(await define('${book.title‸}')).toEqual([`${PAGE}:6:35`])
  expect(await define('${LI‸MIT + 1}')).toEqual([`${PAGE}:4:7`])
  expect(await define('${us‸er}')).toEqual(['pages/_layout.psp:3:25'])
  expect(await define('${tot‸al()}')).toEqual(['lib/sums.ts:2:14'])
  expect(await define('<perl handler="r‸ows"/>')).toEqual([`${PAGE}:5:7`])
  expect(await define('<block each="${books}" as="one">${o‸ne}</block>')).toEqual([`${PAGE}:1:28`])
  expect(await define('<include file="_pa‸rt.inc">')).toEqual(['pages/_part.inc:1:1'])
  expect(await define('te‸xt')).toEqual([])
})

test('renames', async () => {
  const { editor } = await open()
  // Each `old` that is in capitals must change, and no other.
  for (const text of [
    '${‸OLD} <? vars.OLD + OLD ?> ${a.old} old' + code('const load = () => ({ OLD: 1, a: { old: 2 } })'),
    '${OLD}<block each="${rows}">${OLD}</block>' + code('const load = () => ({ O‸LD: 1, rows: [{ n: 1 }] })'),
    '<block each="${rows}">${‸OLD}</block>${rows.0.OLD}' +
      code('interface Row { OLD: 1 }\nconst load = () => ({ rows: [] as Row[] })'),
    '<block each="${[1]}" as="OLD">${‸OLD} <? vars.OLD ?></block>',
    '<perl handler="‸OLD"/>${OLD()}<? OLD() ?><start_html cache="OLD" static>' + code('function OLD() { return 1 }'),
    '<perl handler="OLD"/>${OLD()}' + code('function ‸OLD() { return 1 }'),
  ]) {
    const renamed = await editor.rename(PAGE, text.replace(/O(‸?)LD/g, 'o$1ld'), 'fresh')
    expect.soft(renamed).toEqual({ [PAGE]: text.replace('‸', '').replaceAll('OLD', 'fresh') })
  }

  const shorthand =
    '${‸old} ${f({ old })}' + code('const f = (a) => a\nfunction load() { const old = 1; return { old } }')
  expect((await editor.rename(PAGE, shorthand, 'fresh'))[PAGE]).toBe(
    '${fresh} ${f({ old: fresh })}' +
      code('const f = (a) => a\nfunction load() { const old = 1; return { fresh: old } }'),
  )
  expect(
    (await editor.rename(PAGE, '${old}' + code('function load() { const ‸old = 1; return { old } }'), 'fresh'))[PAGE],
  ).toBe('${old}' + code('function load() { const fresh = 1; return { old: fresh } }'))
  expect((await editor.rename(PAGE, '<perl handler/>' + code('function ‸handler() {}'), 'fresh'))[PAGE]).toBe(
    '<perl handler="fresh"/>' + code('function fresh() {}'),
  )
  expect(await editor.rename(PAGE, '${us‸er.name}', 'member')).toEqual({
    [PAGE]: '${member.name}',
    'pages/b.psp': SITE['pages/b.psp'].replace('user', 'member'),
    'pages/_layout.psp': SITE['pages/_layout.psp'].replaceAll('user', 'member'),
  })
  const required = '<perl require="../lib/sums.ts" import="total"/>${‸total()}'
  expect(await editor.rename(PAGE, required, 'sum')).toEqual({
    [PAGE]: required.replace('‸', '').replaceAll('total', 'sum'),
    'pages/b.psp': SITE['pages/b.psp'].replaceAll('total', 'sum'),
    'lib/sums.ts': SITE['lib/sums.ts'].replace('total', 'sum'),
  })

  await expect(editor.rename(PAGE, '${self.par‸ams}', 'a')).rejects.toThrow('Only a name that the site declares')
  await expect(editor.rename(PAGE, '${bo‸ok}' + SECTION, 'a b')).rejects.toThrow('cannot be a name')
  expect(await editor.ask('prepareRename', PAGE, '${self.par‸ams}')).toBeNull()
  expect(await editor.ask('prepareRename', PAGE, '${bo‸ok}' + SECTION)).toMatchObject({
    start: { character: 2 },
    end: { character: 6 },
  })
})

test('no half-typed page stops it', async () => {
  const { editor } = await open()
  const whole =
    '<start_html title="${book.title}"><block each="@{1, ${LIMIT}}" as="n" if="${books.some((b) => b.isbn)}"><?js if (n) { ?>' +
    '<perl handler="rows" param="%{ a => 1 }"><a href="?${id}"><? `${id}` ?></a></perl><?js } ?></block>' +
    SECTION
  for (let end = 0; end <= whole.length; end += 7) {
    for (const text of [`${whole.slice(0, end)}‸`, `${whole.slice(0, end)}‸${whole.slice(end + 5)}`])
      await Promise.all(['completion', 'hover', 'definition'].map((method) => editor.ask(method, PAGE, text)))
    await editor.faults(PAGE)
  }
  editor.type(PAGE, whole.replace('book.title', 'book.titel'))
  expect([await editor.faults(PAGE), editor.messages]).toEqual([['1:27 TS2551'], []])
}, 120_000)
