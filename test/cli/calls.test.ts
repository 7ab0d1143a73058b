import { describe, expect, test, vi } from 'vitest'
import { VERSION } from '../../src/version.ts'
import { folderWith } from '../support/folder.ts'
import { run } from './run.ts'

/** Quicker than a process, for a call that ends before any page runs. */
async function runHere(cwd, [name, ...args]) {
  const command = (await import(`../../src/cli/${name}.ts`))[name]
  const [log, error] = ['log', 'error'].map((method) => vi.spyOn(console, method).mockImplementation(() => {}))
  const textOf = (spy) => spy.mock.calls.map(([line]) => `${line}\n`).join('')
  const before = process.cwd()
  process.chdir(cwd)
  try {
    return { code: await command(args), stdout: textOf(log), stderr: textOf(error) }
  } finally {
    process.chdir(before)
    vi.restoreAllMocks()
  }
}

test('a wrong call exits with 2', async () => {
  expect((await run(folderWith().root, ['wdrender'])).code).toBe(2)
})

const COMMANDS = [
  'wdrender',
  'wdcompile',
  'wddump',
  'wdlint',
  'webdyne',
  'webdyne serve',
  'webdyne dev',
  'webdyne create',
]

test.for(COMMANDS)('%s has --help and --version, and refuses an unknown option', async (name) => {
  const { root } = folderWith()
  const withFlag = (flag) => runHere(root, [...name.split(' '), flag])
  const [help, version, wrong] = [await withFlag('--help'), await withFlag('--version'), await withFlag('--hlep')]
  expect(help).toEqual({ code: 0, stdout: expect.stringContaining(`Usage: ${name} `), stderr: '' })
  expect(version).toEqual({ code: 0, stdout: `${VERSION}\n`, stderr: '' })
  expect(wrong).toEqual({ code: 2, stdout: '', stderr: expect.stringContaining('Did you mean `--help`?') })
})

test.for([
  ['wdrender', 'FILE is missing'],
  ['wdrender a.psp b.psp', 'one argument too many'],
  ['wdrender aa.psp', 'Did you mean `a.psp`?'],
  ['wdrender .', 'is not a file'],
  ['wdrender a.psp --get', 'argument missing'],
  ['wdrender a.psp --get x', '`name=value`'],
  ['wdrender a.psp --headers_in x', '`Name: value`'],
  ['wdrender a.psp --method FETCH', 'an HTTP method'],
  ['wdrender a.psp --repeat 0', 'a whole number'],
  ['wdrender a.psp --conf none.ts', 'none.ts'],
  ['wdcompile a.psp --json --code', 'cannot be used together'],
  ['wdcompile .', '`cacheDir`'],
  ['wdlint', 'PATH is missing'],
  ['wdlint empty', 'There is no `.psp`'],
  ['webdyne', 'A command'],
  ['webdyne sreve', 'Did you mean `serve`?'],
  ['webdyne serve nowhere', 'nowhere'],
  ['webdyne serve . --port 70000', '`--port`'],
  ['webdyne serve . --workers 0', '`--workers`'],
  ['webdyne serve . --host=', '`--host`'],
  ['webdyne serve . --trust-proxy=all', '`--trust-proxy`'],
])('%s is a wrong call', async ([call, message]) => {
  const { root } = folderWith({ 'a.psp': 'a', 'empty/x.txt': '' })
  expect(await runHere(root, call.split(' '))).toEqual({
    code: 2,
    stdout: '',
    stderr: expect.stringContaining(message),
  })
})

describe('the config file', () => {
  const page = { 'a.psp': '[${missing}]' }
  const lenient = `import { defineConfig, type Options } from 'express-webdyne'
    const options: Options = { strictVars: false }
    export default defineConfig(options)`

  test('is found in the current folder, at WEBDYNE_CONF, or by --conf, the last winning', async () => {
    const strict = 'export default {}'
    const { root } = folderWith({ ...page, 'webdyne.config.ts': lenient, 'strict.mjs': strict, 'other.ts': lenient })
    const env = { WEBDYNE_CONF: 'strict.mjs' }
    expect((await run(root, ['wdrender', 'a.psp'])).stdout).toBe('[]')
    expect((await run(root, ['wdrender', 'a.psp'], { env })).code).toBe(1)
    expect((await run(root, ['wdrender', 'a.psp', '--conf', 'other.ts'], { env })).stdout).toBe('[]')
  })

  test('may be CommonJS, and yields to the environment', async () => {
    const { root } = folderWith({ ...page, 'webdyne.config.cjs': 'module.exports = { strictVars: false }' })
    expect((await run(root, ['wdrender', 'a.psp'])).stdout).toBe('[]')
    expect((await run(root, ['wdrender', 'a.psp'], { env: { WEBDYNE_STRICT_VARS: '1' } })).code).toBe(1)
  })

  test.for([
    ['export default {\n  strictVar: false }', /`strictVar`\n {2}webdyne.config.ts:2:3/],
    ['export default { timeout: "soon" }', /`timeout` must be.*\n {2}webdyne.config.ts:1:18/],
    ['export default {{', /webdyne.config.ts:1:17/],
    ['\nthrow new Error("no luck")', /no luck\n {2}webdyne.config.ts:2/],
    ['export const root = "."', /`webdyne.config.ts`: It has no default export/],
    ['export default () => ({})', /`webdyne.config.ts`: The options must be an object/],
    ['import "./broken.ts"\nexport default {}', /`webdyne.config.ts`: .*\n {2}broken.ts:1/],
  ])('is named when it is `%s`', async ([config, message]) => {
    const { root } = folderWith({ ...page, 'webdyne.config.ts': config, 'broken.ts': 'null.x' })
    expect(await runHere(root, ['wdcompile', 'a.psp'])).toEqual({
      code: 1,
      stdout: '',
      stderr: expect.stringMatching(message),
    })
  })
})
