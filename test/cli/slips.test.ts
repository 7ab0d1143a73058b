import { expect, test } from 'vitest'
import { renderString } from '../../src/index.ts'
import { folderWith } from '../support/folder.ts'
import { run, startServer } from './run.ts'

const code = (text) => `\n__PERL__\n${text}`

test.for([
  [`<? rows().map(String) ?>${code('const rows = async () => []')}`, '`(await rows(…))`'],
  ['<? self.sql`select 1` ?>', 'Add `sql()`, from `express-webdyne/sql`'],
  [code('const rows = async () => []\nfunction load() { const [row] = rows() }'), 'put `await` before'],
  [`\${topic.title}${code('const topic = [{ title: 1 }]')}`, '`topic` is a list'],
  [`\${topic.title}${code("const topic = 'topic'")}`, '`topic` is text'],
  ['<block each="row of rows"></block>', '`each="${rows}"`, and name the item with `as="row"`'],
  ['<block each="row in ${[{}]}"></block>', '`as="row"`'],
  ['<block each="${self.cwd}"></block>', 'to call it'],
  ['<block if="1"></block><block elseif="1"></block>', '`else if`'],
  ["<? err(403, 'No') ?>", "`err('…', 403)`"],
  ['<? err(404) ?>', "`err('…', 404)`"],
  [code("require('node:fs')"), 'use `import`'],
  [code('export const chain = [session()]'), "import { session } from 'express-webdyne'"],
  [code("import { validation } from 'express-webdyne'\nvalidation()"), "from 'express-webdyne/validate'"],
])('%j is told its fix', async ([source, fix]) => {
  await expect(renderString(source)).rejects.toMatchObject({ hint: expect.stringContaining(fix) })
})

test.for([
  ['eahc', 'Did you mean `each`?'],
  ['iff', 'Did you mean `if`?'],
])('a block with only `%s` is told what to write', async ([name, hint]) => {
  await expect(renderString(`<block ${name}="\${a}">x</block>`)).rejects.toMatchObject({
    hint: expect.stringContaining(hint),
  })
})

test('a field of a promise is told of `await`', async () => {
  const source = `\${user.name}${code("const load = () => ({ user: Promise.resolve({ name: 'Ada' }) })")}`
  await expect(renderString(source)).rejects.toMatchObject({ hint: expect.stringContaining('await') })
})

test.for([
  ['.', ['wdrender', 'pages/a'], 'Did you mean `a.psp`?'],
  ['.', ['webdyne', 'serve', '--conf', 'port.ts'], 'give `--port`'],
  ['pages', ['webdyne', 'dev', '--port', '0'], '`cd ..`'],
  ['pages/sub', ['webdyne', 'serve', '--port', '0'], '`cd ../..`'],
])('in %s, %j is told its fix', async ([folder, call, fix]) => {
  const files = {
    'package.json': '{}',
    'port.ts': 'export default { port: 1 }',
    'pages/a.psp': '',
    'pages/sub/b.psp': '',
  }
  expect((await run(folderWith(files).path(folder), call)).stderr).toContain(fix)
})

test('`webdyne dev` tells a local browser which file is missing', async () => {
  const server = await startServer(folderWith({ 'pages/gone.psp': '<? self.notFound() ?>' }).root, ['dev'])
  const page = (path, headers = {}) => server.text(path, { headers: { accept: 'text/html', ...headers } })
  expect(await page('/')).toContain('Create pages/index.psp,')
  expect(await page('/a/b?c=d')).toContain('Create pages/a/b.psp,')
  expect(await page('/a.css')).toContain('Create pages/a.css,')
  expect(await page('/_layout')).toContain('is never served')
  expect(await page('/gone')).not.toContain('<p>')
  expect(await page('/', { 'x-forwarded-for': '203.0.113.9' })).not.toContain('<p>')
})
