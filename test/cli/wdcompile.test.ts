import { existsSync, readdirSync, statSync } from 'node:fs'
import { expect, test, vi } from 'vitest'
import { withProgress } from '../../src/cli/shared/progress.ts'
import { compile } from '../../src/index.ts'
import { folderWith } from '../support/folder.ts'
import { run } from './run.ts'

const PAGE = '<p>\n<perl handler="rows"><b>${name}</b></perl>\n__PERL__\nconst rows = (): object => ({ name: "Ada" })'
const entriesIn = (folder) => readdirSync(folder, { recursive: true }).filter((name) => name.endsWith('.wdc'))

test('prints the tree, for people or as JSON', async () => {
  const { root, path } = folderWith({ 'a.psp': PAGE })
  expect((await run(root, ['wdcompile', 'a.psp'])).stdout).toMatch(
    /^1:1 +text "<p>\\n"\n2:1 {6}<perl handler="rows">\n2:22 {7}text "<b>"\n2:25 {7}value \$\{name\}.*code section/s,
  )
  const { stdout } = await run(root, ['wdcompile', '--json', 'a.psp'])
  expect(JSON.parse(stdout)).toEqual(compile(PAGE, { filename: path('a.psp') }))
})

test('--code prints a module that Node can run, and runs none of it', async () => {
  const { root, path, write } = folderWith()
  const { stdout, stderr } = await run(root, ['wdcompile', '--code', '-'], { input: `${PAGE}\nconsole.error('ran')` })
  expect(stderr).toBe('')
  expect(stdout).toContain('"<b>"')
  write('out.mjs', stdout)
  expect(await run(root, ['node'], { bin: path('out.mjs') })).toEqual({ code: 0, stdout: '', stderr: 'ran\n' })
})

test('a fault has its place', async () => {
  const { code, stdout, stderr } = await run(folderWith({ 'a.psp': '\n<include>' }).root, ['wdcompile', 'a.psp'])
  expect([code, stdout]).toEqual([1, ''])
  expect(stderr).toContain('a.psp:2:1')
})

test('fills cacheDir with entries that are then used, without setting up extensions', async () => {
  const { root, path } = folderWith({
    'webdyne.config.ts': `const hi = { name: 'hi', tags: { hi: { body: false, render: () => 'hi' } }, setup: () => console.error('set up') }
      export default { cacheDir: 'cache', chain: [hi] }`,
    'pages/sub/a.psp': '<hi> <include file="../b.inc">',
    'pages/b.inc': 'b',
    'pages/bad.psp': '<? ) ?>',
    'pages/node_modules/c.psp': 'c',
  })
  const { code, stderr } = await run(root, ['wdcompile', 'pages'])
  expect(code).toBe(1)
  expect(stderr).toMatch(/pages\/bad.psp:1:.*Compiled 2 of 3 files into cache/s)
  expect(stderr).not.toContain('set up')
  const inodes = () => entriesIn(path('cache')).map((name) => statSync(path(`cache/${name}`)).ino)
  const before = inodes()
  expect(before).toHaveLength(2)
  expect((await run(root, ['wdrender', 'pages/sub/a.psp'])).stdout).toBe('hi b')
  expect(inodes()).toEqual(before)
})

test('a component is compiled as one, for the tree and for the cache', async () => {
  const { root, path } = folderWith({ 'pages/_ui/x.psp': '<slot/>', 'pages/a.psp': '<ui:x>a</ui:x>' })
  expect((await run(root, ['wdcompile', 'pages/_ui/x.psp'])).stdout).toMatch(/^1:1 +<slot>/)
  const env = { WEBDYNE_CACHE_DN: 'cache' }
  await run(root, ['wdcompile', 'pages'], { env })
  expect((await run(root, ['wdrender', 'pages/a.psp'], { env })).stdout).toBe('a')
  expect(entriesIn(path('cache'))).toHaveLength(2)
})

test('a cache that cannot be written is a fault', async () => {
  const { root, path } = folderWith({ 'pages/a.psp': 'a', taken: '' })
  const { code, stderr } = await run(root, ['wdcompile', 'pages', '--cache-dir', 'taken/cache'])
  expect([code, existsSync(path('taken/cache'))]).toEqual([1, false])
  expect(stderr).not.toContain('Compiled')
})

test('wddump lists and prints entries, and refuses a damaged one', async () => {
  const { root, path, write } = folderWith({ 'a.psp': '<start_html static>kept <? "\\x1b" + 6 * 7 ?>' })
  await run(root, ['wdrender', 'a.psp'], { env: { WEBDYNE_CACHE_DN: 'cache' } })
  const listed = JSON.parse((await run(root, ['wddump', 'cache', '--json'])).stdout)
  const [page, output] = ['page', 'output'].map((wanted) => listed.find(({ kind }) => kind === wanted).file)
  expect((await run(root, ['wddump', page])).stdout).toMatch(/^kind: +page\nkey: .*a\.psp\n.*"manifest".*6 \* 7/s)
  expect((await run(root, ['wddump', output])).stdout).toContain('kept \\x1b42')
  expect(JSON.parse((await run(root, ['wddump', page, '--json'])).stdout).key).toBe(path('a.psp'))
  write(page, 'rubbish')
  expect(await run(root, ['wddump', page])).toMatchObject({ code: 1, stderr: expect.stringContaining('not a usable') })
})

test('progress shows on a terminal, and is wiped at the end', () => {
  const write = vi.fn()
  vi.spyOn(process, 'stderr', 'get').mockReturnValue({ isTTY: true, columns: 80, write })
  vi.stubEnv('TERM', 'xterm')
  const results = withProgress('Checking', ['a.psp'], (file) => file.length)
  vi.restoreAllMocks()
  vi.unstubAllEnvs()
  expect([results, write.mock.calls.flat()]).toEqual([[5], ['\r\x1b[KChecking 1/1 a.psp', '\r\x1b[K']])
})
