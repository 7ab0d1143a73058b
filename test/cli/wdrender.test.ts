import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { folderWith } from '../support/folder.ts'
import { launch, run } from './run.ts'

const render = (source, args = [], files = {}) =>
  run(folderWith({ 'a.psp': source, ...files }).root, ['wdrender', 'a.psp', ...args])
const printed = (stdout) => ({ code: 0, stdout, stderr: '' })

test('gives the page a query, a form, headers and variables, all as text', async () => {
  const source =
    "^{method} <?= self.multiParam('q').join('|') ?> <?= self.form.f ?> *{HTTP_X_A} <?= self.cookies.c ?> ${v}"
  const args = ['--get', 'q=a&b=%41', '--get', 'q=é', '--post', 'f=<x y>', '--param', 'v=1=2']
  expect(await render(source, [...args, '--headers_in', 'X-A: b: c', '--headers-in', 'Cookie: c=3'])).toEqual(
    printed('POST a&amp;b=%41|é &lt;x y&gt; b: c 3 1=2'),
  )
  expect(await render('^{method} +{a}', ['--method', 'put', '--post', 'a=1'])).toEqual(printed('PUT 1'))
})

test('finds components from a subfolder with no config file, and shows one alone', async () => {
  const { root } = folderWith({
    'pages/_ui/tag.psp': '<props text><b ...${attrs}>${text}<slot>!</slot></b>',
    'pages/sub/a.psp': '<ui:tag text="a"/>',
  })
  expect(await run(root, ['wdrender', 'pages/sub/a.psp'])).toEqual(printed('<b>a!</b>'))
  const args = ['wdrender', 'pages/_ui/tag.psp', '--param', 'text=b', '--param', 'id=i']
  expect(await run(root, args)).toEqual(printed('<b id="i">b!</b>'))
})

test('--htmx gives the fragment', async () => {
  expect(await render('<start_html>page<htmx>part</htmx>', ['--htmx'])).toEqual(printed('part'))
})

test('prints the status and headers if asked', async () => {
  const source = "<? self.status(201); self.header('X-A', 'b') ?>body"
  expect((await render(source, ['--header'])).stdout).toMatch(/^HTTP\/1.1 201 Created\n.*X-A: b\n.*\n\nbody$/s)
  expect((await render(source, ['--header_only'])).stdout).toMatch(/^HTTP\/1.1 201 .*X-A: b\n.*\n\n$/s)
})

test('a redirect is no fault, and is told', async () => {
  expect(await render("<? self.redirect('/b') ?>")).toEqual({
    code: 0,
    stdout: '',
    stderr: 'The page redirects to /b\n',
  })
})

test('--repeat renders in one process, with its caches', async () => {
  const source = '<? ++n ?> <perl static>n</perl>\n__PERL__\nlet n = 0'
  expect(await render(source, ['--repeat', '3'])).toEqual(printed('1 1\n2 1\n3 1\n'))
})

test('--outfile writes a file, and a fault leaves it as it was', async () => {
  const { root, path } = folderWith({ 'good.psp': 'é', 'bad.psp': '${x}', 'empty.psp': '' })
  const into = async (file) => ({
    ...(await run(root, ['wdrender', file, '--outfile', 'out'])),
    out: readFileSync(path('out'), 'utf8'),
  })
  expect(await into('good.psp')).toEqual({ ...printed(''), out: 'é' })
  expect(await into('bad.psp')).toMatchObject({ code: 1, out: 'é' })
  expect(await into('empty.psp')).toMatchObject({ code: 0, out: '' })
})

test('reads standard input in any encoding, as a file of the current folder', async () => {
  const { root } = folderWith({ 'part.inc': 'part' })
  const input = Buffer.from('\ufeffé <include file="part.inc">', 'utf16le')
  expect(await run(root, ['wdrender', '-'], { input })).toEqual(printed('é part'))
})

test.for(['_private.psp', '[id].psp', 'a b%20#?é.psp', 'part.inc'])(
  'renders %s, whatever a URL could reach',
  async (name) => {
    const { root } = folderWith({ [`sub/${name}`]: '<? 6 * 7 ?>' })
    expect(await run(root, ['wdrender', `sub/${name}`])).toEqual(printed('42'))
  },
)

test('the root is --root, DOCUMENT_ROOT, the configured one, or else the folder of the file', async () => {
  const { root, write } = folderWith({
    'pages/sub/a.psp': '<include file="~/where.txt">',
    ...Object.fromEntries(['pages/sub', 'pages', 'b', 'c'].map((folder) => [`${folder}/where.txt`, folder])),
  })
  const where = async (args = [], env = {}) =>
    (await run(root, ['wdrender', 'pages/sub/a.psp', ...args], { env })).stdout
  expect(await where()).toBe('pages/sub')
  write('webdyne.config.ts', 'export default {}')
  expect(await where()).toBe('pages')
  expect(await where([], { DOCUMENT_ROOT: 'b' })).toBe('b')
  expect(await where(['--root', 'c'], { DOCUMENT_ROOT: 'b' })).toBe('c')
})

test("runs the folder's chain", async () => {
  const { root } = folderWith({
    'webdyne.config.ts': `import { filter } from 'express-webdyne'
      export default { chain: { '/loud': [filter((html) => html.toUpperCase())] } }`,
    'pages/loud/a.psp': '^{path}',
  })
  expect(await run(root, ['wdrender', 'pages/loud/a.psp'])).toEqual(printed('/LOUD/A'))
})

test.for([
  ['half\n<? null.x ?>', 'a.psp:2:'],
  ['<? 1 + ?>', 'a.psp:1:'],
  ["<? err('No entry', 403) ?>", 'No entry'],
  ['<? self.notFound() ?>', 'not found'],
  ['<? await new Promise(() => {}) ?>', 'timeout'],
])('`%s` is a fault, reported once, though the site has error pages', async ([source, message]) => {
  const files = { '_error.psp': 'sorry', '_404.psp': 'gone', 'webdyne.config.ts': 'export default { timeout: 50 }' }
  const { code, stdout, stderr } = await render(source, [], files)
  expect({ code, stdout }).toEqual({ code: 1, stdout: '' })
  expect(stderr).toContain(message)
  expect(stderr.match(/^error\[/gm)).toHaveLength(1)
})

test('prints an event stream', async () => {
  const source = '<start_html sse>\n__PERL__\nasync function* sse() { yield 1; yield 2 }'
  expect(await render(source, ['--headers_in', 'Accept: text/event-stream'])).toEqual(printed('data: 1\n\ndata: 2\n\n'))
})

test('prints all of a large page, runs onEnd, and ends though a timer is left', async () => {
  const source = "<? setInterval(() => {}, 1000); self.onEnd(() => console.error('end')); return 'x'.repeat(3e6) ?>"
  const { code, stdout, stderr } = await render(source)
  expect([code, stdout.length, stderr]).toEqual([0, 3e6, 'end\n'])
})

test('stops quietly when its reader has gone', async () => {
  const running = launch(folderWith({ 'a.psp': 'line' }).root, ['wdrender', 'a.psp', '--repeat', '1000000000'])
  running.child.stdout.once('data', () => running.child.stdout.destroy())
  expect([await running.ended, running.stderr]).toEqual([0, ''])
})

test("standard input gets the site's layout", async () => {
  const { root } = folderWith({
    'webdyne.config.ts': "import { template } from 'express-webdyne'\nexport default { chain: [template('_l.psp')] }",
    'pages/_l.psp': '[<block name="body"></block>]',
  })
  expect(await run(root, ['wdrender', '-'], { input: '<? 6 * 7 ?>' })).toEqual(printed('[42]'))
})

test('--htmx says why there is nothing to print', async () => {
  expect(await render('<htmx target="a">part</htmx>', ['--htmx'])).toEqual({
    code: 0,
    stdout: '',
    stderr: expect.stringContaining('HX-Target'),
  })
})
