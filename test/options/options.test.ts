import { readFileSync, symlinkSync } from 'node:fs'
import { resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import Keyv from 'keyv'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { VARIABLES } from '../../src/options/environment.ts'
import { assertRoot, DEFAULT_ASSETS, resolveOptions } from '../../src/options/index.ts'
import { errorFrom, folderWith } from '../support/folder.ts'

function settled(options, env = {}) {
  const { givenPaths, ...settings } = resolveOptions(options, env)
  return settings
}
const refusal = (options, env = {}) => errorFrom(() => resolveOptions(options, env)).message
const [a, b, c] = ['a', 'b', 'c'].map((name) => ({ name }))

describe('defaults', () => {
  test('suit development', () => {
    expect(settled({})).toMatchObject({
      root: resolve('pages'),
      lib: resolve('lib'),
      dataDir: resolve('.webdyne'),
      cacheDir: undefined,
      checkInterval: 0,
      errorShow: 'local',
      documentDefault: ['index.psp', 'app.psp'],
      htmlParam: { lang: 'en' },
      postMax: 524_288,
      uploads: false,
      timeout: 30_000,
    })
  })

  test('hide errors and check less often in production', () => {
    expect(settled({}, { NODE_ENV: 'production' })).toMatchObject({ checkInterval: 1000, errorShow: false })
  })

  test('apply to an option that is undefined', () => {
    expect(settled({ root: undefined, timeout: undefined })).toEqual(settled({}))
  })

  test('put lib beside the root as it was named, though the root is a link', () => {
    const { path } = folderWith({ 'elsewhere/real/a.psp': '' })
    symlinkSync(path('elsewhere/real'), path('pages'))
    expect(settled({ root: path('pages'), cacheDir: path('pages/not/yet') })).toMatchObject({
      root: path('elsewhere/real'),
      lib: path('lib'),
      cacheDir: path('elsewhere/real/not/yet'),
    })
  })
})

test.each([
  [{ root: pathToFileURL('/no where/pages/') }, { root: '/no where/pages' }],
  [{ assets: ['.CSS', 'json'] }, { assets: new Set(['css', 'json']) }],
  [{ assets: false }, { assets: new Set() }],
  [{ documentDefault: 'home.psp' }, { documentDefault: ['home.psp'] }],
  [{ uploads: true }, { uploads: { maxFileSize: 10_485_760, maxFiles: 10 } }],
  [{ uploads: { maxFiles: 1 } }, { uploads: { maxFileSize: 10_485_760, maxFiles: 1 } }],
  [{ checkInterval: Infinity }, { checkInterval: Infinity }],
  [
    { trustedOrigins: ['HTTPS://Pay.Example:443/', 'capacitor://localhost'] },
    { trustedOrigins: new Set(['https://pay.example', 'capacitor://localhost']) },
  ],
])('%j is settled', (options, expected) => {
  expect(settled(options)).toEqual({ ...settled({ root: options.root }), ...expected })
})

test('a Keyv instance is a cache store', () => {
  const cacheStore = new Keyv()
  expect(settled({ cacheStore }).cacheStore).toBe(cacheStore)
})

test.each([
  ['pages', 'write `{ root: "pages" }`'],
  [null, 'must be an object, not null'],
  [{ cachedir: 'x' }, 'Did you mean `cacheDir`?'],
  [{ WEBDYNE_CACHE_DN: 'x' }, 'Did you mean `cacheDir`?'],
  [{ cgiPostMax: 1 }, 'Did you mean `postMax`?'],
  [{ constructor: 1 }, 'There is no option `constructor`'],
  [{ evalSafe: true }, 'page code is trusted'],
  [{ root: '' }, "`root` must be a folder's path"],
  [{ strictVars: 'false' }, '`strictVars` must be `true` or `false`, not "false"'],
  [{ postMax: '1mb' }, '`postMax` must be a whole number of bytes'],
  [{ postMax: Number.NaN }, 'not NaN'],
  [{ timeout: 2 ** 31 }, 'from 1 to 2147483647'],
  [{ cacheMax: 0 }, '`cacheMax`'],
  [{ dtd: null }, '`dtd` must be a string, not null'],
  [{ assets: 'css' }, 'a list of file extensions'],
  [{ assets: ['*.css'] }, '`assets[0]`'],
  [{ documentDefault: ['_home.psp'] }, '`documentDefault[0]`'],
  [{ documentDefault: 'a/b.psp' }, '`documentDefault`'],
  [{ headers: { 'X Y': '1' } }, 'header names'],
  [{ headers: { 'X-A': 'a\r\nSet-Cookie: b' } }, '`headers.X-A` must be one line'],
  [{ headers: { 'content-length': '1' } }, 'depends on each response'],
  [{ headers: new Map() }, 'not a Map'],
  [{ htmlParam: { 'a>': '' } }, 'attribute names'],
  [{ errorShow: 'yes' }, '`errorShow`'],
  [{ onError: true }, '`onError` must be a function'],
  [{ trustedOrigins: ['pay.example'] }, '`trustedOrigins[0]`'],
  [{ trustedOrigins: ['https://pay.example/hook'] }, 'no path'],
  [{ trustedOrigins: ['https://*.example'] }, 'no wildcard'],
  [{ trustedOrigins: ['null'] }, 'must be an origin'],
  [{ uploads: { maxFilesize: 1 } }, 'Did you mean `uploads.maxFileSize`?'],
  [{ uploads: { maxFiles: -1 } }, '`uploads.maxFiles`'],
])('%j is refused', (options, message) => {
  expect(refusal(options)).toContain(message)
})

test.each(['psp', '.PSP', 'inc', 'ts', 'mts', 'cts', 'tsx'])('%s cannot be an asset', (type) => {
  expect(refusal({ assets: [type] })).toContain('server code would be public')
})

test('a refused store is not quoted, since it may hold a password', () => {
  const message = refusal({ cacheStore: 'redis://me:hunter2@localhost' })
  expect(message).toContain('Keyv')
  expect(message).not.toContain('hunter2')
})

describe('chain', () => {
  test('is a list for the whole site', () => {
    expect(settled({ chain: [a, b] }).chain).toEqual([{ folder: '/', extensions: [a, b] }])
  })

  test('or lists by folder, which are normalised, merged and put outermost first', () => {
    expect(settled({ chain: { 'shop/cafe\u0301/': [c], './shop': [a], '/': [b], '/shop/': [c] } }).chain).toEqual([
      { folder: '/', extensions: [b] },
      { folder: '/shop', extensions: [a, c] },
      { folder: '/shop/café', extensions: [c] },
    ])
  })

  test('takes an extension with fields of its own', () => {
    const extension = { name: 'counter', hits: 0, reset() {} }
    expect(settled({ chain: [extension] }).chain[0].extensions[0]).toBe(extension)
  })

  function session() {}
  test.each([
    [[session], 'call it: `session()`'],
    [{ '/shop': [a, () => {}] }, "`chain['/shop'][1]` must be an extension, not a function"],
    [a, '`chain` must be a list of extensions'],
    [{ '/shop': a }, "`chain['/shop']` must be a list"],
    [[Promise.resolve(a)], 'Is an `await` missing?'],
    [[undefined], '`chain[0]` must be an extension'],
    [[{ request() {} }], 'with a `name`'],
    [[{ name: 'x', filter: 'y' }], '`chain[0].filter` must be a function'],
    [[{ name: 'x', reqeust() {} }], 'Did you mean `request`?'],
    [{ '/admin/*': [a] }, 'A folder covers all that is in it.'],
    [{ '/users/:id': [a] }, 'keyed by folders'],
    [{ '../x': [a] }, 'keyed by folders'],
  ])('refuses %j', (chain, message) => {
    expect(refusal({ chain })).toContain(message)
  })
})

describe('environment variables', () => {
  test('override options', () => {
    const options = { strictVars: true, postMax: 1, headers: { A: '1' } }
    const env = {
      WEBDYNE_STRICT_VARS: '0',
      WEBDYNE_DUMP_FLAG: 'True',
      WEBDYNE_CGI_POST_MAX: '2048',
      WEBDYNE_CACHE_DN: 'kept',
      WEBDYNE_HTTP_HEADER: '{"B":"2"}',
      WEBDYNE_PSGI_STATIC: '0',
    }
    expect(settled(options, env)).toEqual({
      ...settled({}),
      strictVars: false,
      dumpFlag: true,
      postMax: 2048,
      cacheDir: resolve('kept'),
      headers: { B: '2' },
      assets: new Set(),
    })
  })

  test('turn uploads on and off, keeping the limits in the options', () => {
    const uploads = (given, disabled) => settled({ uploads: given }, { WEBDYNE_CGI_DISABLE_UPLOADS: disabled }).uploads
    expect(uploads(true, '1')).toBe(false)
    expect(uploads(false, '0').maxFiles).toBe(10)
    expect(uploads({ maxFiles: 2 }, '0').maxFiles).toBe(2)
  })

  test('are ignored when empty or without meaning here', () => {
    const env = { WEBDYNE_STRICT_VARS: '', WEBDYNE_EVAL_SAFE: '0', WEBDYNE_CACHE_HIGH_WATER: '64' }
    expect(settled({}, env)).toEqual(settled({}))
  })

  test.each([
    ['WEBDYNE_EVAL_SAFE', '1'],
    ['WEBDYNE_ERROR_SHOW', 'maybe'],
    ['WEBDYNE_CGI_POST_MAX', '1e3kb'],
    ['WEBDYNE_HTML_PARAM', "{ lang => 'de' }"],
    ['WEBDYNE_HTTP_HEADER', '[]'],
  ])('%s=%s is refused by name', (variable, value) => {
    expect(refusal({}, { [variable]: value })).toContain(`\`${variable}\``)
  })
})

describe('assertRoot', () => {
  const check = (options) => () => assertRoot(settled(options))

  test('wants a folder', () => {
    const { path } = folderWith({ 'pages/a.psp': '' })
    expect(check({ root: path('pages') })).not.toThrow()
    expect(check({ root: path('page') })).toThrow('Did you mean `pages`?')
    expect(check({ root: path('pages/a.psp') })).toThrow('not a folder')
  })

  test('refuses a chain whose folder is misspelt by case or named through a link', () => {
    const { root, path } = folderWith({ 'admin/a.psp': '', 'cafe\u0301/a.psp': '' })
    symlinkSync(path('admin'), path('staff'))
    expect(check({ root, chain: { '/admin': [a], '/café': [a] } })).not.toThrow()
    expect(check({ root, chain: { '/Admin': [a] } })).toThrow('Write `/admin`')
    expect(check({ root, chain: { '/staff': [a] } })).toThrow('Write `/admin`')
  })

  test('warns of a chain whose folder is missing', () => {
    const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {})
    onTestFinished(() => warn.mockRestore())
    const { root } = folderWith({ 'admin/a.psp': '', 'login.psp': '' })
    check({ root, chain: { '/admn': [a], '/admin': [a], '/login': [a] } })()
    expect(warn.mock.calls.map(([message]) => message)).toEqual([
      expect.stringContaining('Did you mean `admin`?'),
      expect.stringContaining('export const chain'),
    ])
  })
})

test('the manual lists every option, variable and default asset type', () => {
  const manual = readFileSync(new URL('../../docs/options.md', import.meta.url), 'utf8')
  const rowOf = (option) => manual.split('\n').find((line) => line.startsWith(`| \`${option}\` |`))
  for (const option of Object.keys(settled({}))) expect(rowOf(option), option).toBeDefined()
  for (const [variable, [option]] of Object.entries(VARIABLES)) expect(rowOf(option)).toContain(variable)
  for (const type of DEFAULT_ASSETS) expect(manual).toContain(`\`${type}\``)
})
