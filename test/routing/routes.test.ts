import { execFileSync } from 'node:child_process'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { siteWith } from './site.ts'

describe('pages', () => {
  const FILES = ['index.psp', 'app.psp', 'blog/hello.psp', 'shop/app.psp', 'map.xml.psp', 'a b/100%.psp', 'LOUD.PSP']

  test.each([
    ['/', 'index.psp', '/', '/'],
    ['/index', 'index.psp', '/', '/'],
    ['/index.psp', 'index.psp', '/', '/'],
    ['/app', 'app.psp', '/', '/app'],
    ['/blog/hello', 'blog/hello.psp', '/blog', '/blog/hello'],
    ['/%62log/hello%2Epsp', 'blog/hello.psp', '/blog', '/blog/hello'],
    ['/shop/', 'shop/app.psp', '/shop', '/shop/'],
    ['/shop/app.psp', 'shop/app.psp', '/shop', '/shop/'],
    ['/map.xml', 'map.xml.psp', '/', '/map.xml'],
    ['/a%20b/100%25', 'a b/100%.psp', '/a b', '/a b/100%'],
    ['/LOUD', 'LOUD.PSP', '/', '/LOUD'],
  ])('%s is %s', (url, file, folder, canonical) => {
    const { routes, path } = siteWith(FILES)
    const route = { kind: 'page', file: path(file), folder, path: canonical, params: undefined }
    expect(routes.find(url)).toEqual(route)
    expect(routes.routeOf(path(file))).toEqual(route)
  })

  test('other spellings find nothing', () => {
    const { found } = siteWith(FILES)
    const urls = ['/blog', '/blog/', '/blog/hello/', '/Blog/hello', '//shop', '/blog//hello', '/./app', '/blog/../app']
    urls.push('/blog%2Fhello', '/blog\\hello', '/app%00', '/%E0%A4%A', '/%2562log/hello', '/app.psp.', '*', 'xapp')
    expect(urls.filter(found)).toEqual([])
  })

  test('a folder with a page of its own gains a slash, unless a page has its name', () => {
    const { found } = siteWith(['index.psp', 'a/index.psp', 'b/index.psp', 'b.psp'])
    expect(['', '/a', '/b', '/b/'].map(found)).toEqual(['add-slash', 'add-slash', 'b.psp', 'b/index.psp'])
  })

  test('documentDefault may name an asset', () => {
    const { routes } = siteWith(['a/index.html', 'a/index.psp'], () => ({ documentDefault: ['index.html'] }))
    expect(routes.find('/a/')).toMatchObject({ kind: 'asset', path: '/a/' })
  })

  test('a typed page wins over an asset, and no page hides another', () => {
    const { found } = siteWith(['a.css', 'a.css.psp', 'b.psp', 'b.psp.psp'])
    expect(['/a.css', '/b.psp', '/b.psp.psp'].map(found)).toEqual(['a.css.psp', 'b.psp', 'b.psp.psp'])
  })

  test.each(['NFC', 'NFD'])('accents saved as %s answer to both forms, under one folder name', (form) => {
    const file = 'café/menü.psp'.normalize(form)
    const { routes, path } = siteWith([file])
    for (const asked of ['NFC', 'NFD']) {
      const route = routes.find(encodeURI('/café/menü'.normalize(asked)))
      expect(route).toMatchObject({ file: path(file), folder: '/café', path: '/café/menü' })
    }
  })
})

describe('[name]', () => {
  const FILES = ['users/[id].psp', 'users/[id].json.psp', 'users/new.psp', 'users/me/settings.psp']
  FILES.push('users/[id]/posts/[post].psp', 'users/[id]/posts/index.psp', 'users/[id]/a.css')

  test.each([
    ['/users/7', 'users/[id].psp', { id: '7' }],
    ['/users/a%20b', 'users/[id].psp', { id: 'a b' }],
    ['/users/_x9', 'users/[id].psp', { id: '_x9' }],
    ['/users/[id]', 'users/[id].psp', { id: '[id]' }],
    ['/users/me', 'users/[id].psp', { id: 'me' }],
    ['/users/7.json', 'users/[id].json.psp', { id: '7' }],
    ['/users/new', 'users/new.psp', undefined],
    ['/users/7/posts/', 'users/[id]/posts/index.psp', { id: '7' }],
    ['/users/me/posts/2', 'users/[id]/posts/[post].psp', { id: 'me', post: '2' }],
  ])('%s is %s', (url, file, params) => {
    const { routes, path } = siteWith(FILES)
    expect(routes.find(url)).toMatchObject({ file: path(file), path: decodeURI(url), params })
  })

  test('the folder is the one on disk', () => {
    const { routes, found } = siteWith(FILES)
    expect(routes.find('/users/7/a.css')).toMatchObject({ kind: 'asset', folder: '/users/[id]' })
    expect(found('/users/7/posts')).toBe('add-slash')
  })

  test('a value is one whole name', () => {
    const { found } = siteWith(['[a].psp', '[a]/index.psp'])
    const urls = ['/', '//', '/..', '/%2e%2E/', '/%2Fb', '/\\host', '/a%5Cb', '/a%00', '/a%0D%0A', '/%', '/a/b']
    expect(urls.filter(found)).toEqual([])
  })

  test("one request cannot change the next one's values", () => {
    const { routes } = siteWith(FILES)
    expect(() => Object.assign(routes.find('/users/7').params, { id: '8' })).toThrow(TypeError)
  })
})

describe('what is private', () => {
  test('is not served', () => {
    const names = ['_a.psp', '.a.css', '_dir/a.psp', '.git/a.txt', 'a.ts', 'a.inc', 'a.json', 'a.psp~', 'README']
    names.push('node_modules/x/a.js', 'webdyne.config.js', 'code/db.js', 'data/secret.txt', 'kept/a.js')
    const site = siteWith([...names, 'codex/a.js'], (path) => ({
      lib: path('code'),
      dataDir: path('data'),
      cacheDir: path('kept'),
    }))
    expect(names.filter((name) => site.found(`/${name}`) || site.routes.isAsset(site.path(name)))).toEqual([])
    expect(site.found('/codex/a.js')).toBe('codex/a.js')
    expect(site.routes.isAsset(site.path('codex/a.js'))).toBe(true)
  })

  test('includes every asset when they are off', () => {
    const { found, routes, path } = siteWith(['a.js'], () => ({ assets: false }))
    expect([found('/a.js'), routes.isAsset(path('a.js'))]).toEqual([undefined, false])
  })

  test('includes a pipe, which would block its reader', () => {
    const { found, path } = siteWith(['a.psp'])
    execFileSync('mkfifo', [path('pipe.txt')])
    expect(found('/pipe.txt')).toBeUndefined()
  })

  test('cannot be reached by any mix of spellings', () => {
    const files = ['a.psp', 'd/a.css', '_p.psp', 'd/_p.css', 'd/p.ts', '../out.css', 'up -> ..', 'p.css -> a.psp']
    const { found } = siteWith(files, () => ({ checkInterval: Infinity }))
    const part = fc.constantFrom(...'a d d a.css _p %5Fp _p.css p.ts p.css out.css up pages .. %2e%2e . %00'.split(' '))
    const slash = fc.constantFrom('/', '/', '/', '/', '//', '\\', '%2F', '%5C', '')
    const urls = fc.sample(fc.array(fc.tuple(slash, part), { minLength: 1, maxLength: 4 }), {
      seed: 1,
      numRuns: 20_000,
    })
    const reached = new Set(urls.map((parts) => found(parts.flat().join(''))))
    expect(reached).toEqual(new Set([undefined, 'a.psp', 'd/a.css']))
  })
})

describe('links', () => {
  test('lead to the real file, under its real folder', () => {
    const { routes, path } = siteWith(['admin/a.psp', 'admin/a.css', 'open -> admin', 'b.psp -> admin/a.psp'])
    for (const url of ['/open/a', '/b']) {
      expect(routes.find(url)).toMatchObject({ file: path('admin/a.psp'), folder: '/admin', path: url })
    }
    expect(routes.find('/open/a.css').folder).toBe('/admin')
    expect(routes.folderOf(path('b.psp'))).toBe('/admin')
    expect(routes.routeOf(path('open/a.psp')).folder).toBe('/admin')
  })

  test.each([
    ['a.css -> ../out.css', '/a.css'],
    ['a.css -> ../pages-old/out.css', '/a.css'],
    ['up -> ..', '/up/out.css'],
    ['a.css -> _private/a.css', '/a.css'],
    ['open -> _private', '/open/a.css'],
    ['a.txt -> page.psp', '/a.txt'],
    ['a.psp -> upload.txt', '/a'],
    ['a.css -> missing.css', '/a.css'],
    ['a.css -> a.css', '/a.css'],
  ])('%s is refused', (link, url) => {
    const { found } = siteWith(['../out.css', '../pages-old/out.css', '_private/a.css', 'page.psp', 'upload.txt', link])
    expect([found(url), found('/page')]).toEqual([undefined, 'page.psp'])
  })

  test('that loop end the search', () => {
    const { routes, found } = siteWith(['page.psp', 'a -> .', '[x] -> .'])
    expect(found('/a/b/page')).toBe('page.psp')
    expect(found(`${'/a'.repeat(4000)}/none`)).toBeUndefined()
    expect(routes.apiCandidates('/a'.repeat(4000))).toEqual([])
  })
})

describe('apiCandidates', () => {
  const candidates = ({ routes, nameOf }, url) => routes.apiCandidates(url).map((c) => [nameOf(c), c.path, c.rest])

  test('come most specific first, with the rest still encoded', () => {
    const site = siteWith(['app.psp', 'shop.psp', 'shop/index.psp', 'shop/item.psp', 'shop/[kind].psp'])
    expect(candidates(site, '/sh%6Fp/item/a%2Fb')).toEqual([
      ['shop/item.psp', '/shop/item', '/a%2Fb'],
      ['shop/[kind].psp', '/shop/item', '/a%2Fb'],
      ['shop/index.psp', '/shop/', '/item/a%2Fb'],
      ['shop.psp', '/shop', '/item/a%2Fb'],
      ['app.psp', '/', '/sh%6Fp/item/a%2Fb'],
    ])
  })

  test('carry the values of [name] parts', () => {
    expect(siteWith(['[org]/api.psp']).routes.apiCandidates('/acme/api/x')).toMatchObject([{ params: { org: 'acme' } }])
  })

  test('are never private pages or assets', () => {
    const site = siteWith(['_api.psp', 'a.css'])
    expect(['/_api/x', '/a.css/x', '/none'].flatMap((url) => candidates(site, url))).toEqual([])
  })
})

describe('nearest', () => {
  const FOLDERS = ['', 'shop/', '100%/', 'a b/', 'users/[id]/', '_private/']

  test.each([
    ['/', ''],
    ['/nothing/at/all', ''],
    ['/shopping', ''],
    ['/shop', 'shop/'],
    ['/shop/deep/', 'shop/'],
    ['/shop/%E0/x', 'shop/'],
    ['/100%', '100%/'],
    ['/a%20b/x', 'a b/'],
    ['/users/[id]', 'users/[id]/'],
    ['/users/7/x', 'users/[id]/'],
    ['/users/7', ''],
    ['/_private/x', ''],
  ])('from %s is in /%s', (from, folder) => {
    const { routes, path } = siteWith([...FOLDERS.map((name) => `${name}_404.psp`), 'shop/deep/a.psp'])
    expect(routes.nearest('_404.psp', from)).toEqual(routes.routeOf(path(`${folder}_404.psp`)))
    expect(routes.nearest('_error.psp', from)).toBeUndefined()
  })
})

test("a file outside the root has the root's chain and is no asset", () => {
  const { routes, path } = siteWith(['a.psp', '../other/b.psp', '../other/b.js'])
  expect(routes.routeOf(path('../other/b.psp'))).toMatchObject({ file: path('../other/b.psp'), folder: '/' })
  expect(routes.isAsset(path('../other/b.js'))).toBe(false)
})
