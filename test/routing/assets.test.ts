import { rmSync, truncateSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { guard } from '../../src/index.ts'
import { resolveOptions } from '../../src/options/index.ts'
import { Site } from '../../src/pipeline/site.ts'
import { folderWith } from '../support/folder.ts'
import { serve } from '../support/site.ts'

const FOR_GOOD = 'public, max-age=31536000, immutable'
const linking = (path) => `<? raw(self.asset(${JSON.stringify(path)})) ?>`
const urlFrom = async (site, page = '/a') => (await site.text(page)).trim()

test('the URL is under the mount path, and is cached for good only while its hash is right', async () => {
  const mount = (app, pages) => app.use('/shop', pages)
  const site = await serve({ 'app.css': 'one', 'a.psp': linking('/app.css') }, {}, { mount })
  const first = await urlFrom(site, '/shop/a')
  expect(first).toMatch(/^\/shop\/app\.css\?v=[\da-f]{16}$/)
  await site.restart()
  expect(await site.get(first)).toMatchObject({ text: 'one', headers: { 'cache-control': FOR_GOOD } })
  site.write('app.css', 'two')
  expect(await site.get(first)).toMatchObject({ text: 'two', headers: { 'cache-control': 'public, max-age=0' } })
  expect(await urlFrom(site, '/shop/a')).not.toBe(first)
  site.write('app.css', 'one')
  expect(await urlFrom(site, '/shop/a')).toBe(first)
})

test('new content is never cached under an old hash, even within `checkInterval`', async () => {
  const site = await serve({ 'app.css': 'one', 'a.psp': linking('/app.css') }, { checkInterval: 60_000 })
  const url = await urlFrom(site)
  site.write('app.css', 'two')
  expect((await site.get(url)).headers['cache-control']).toBe('public, max-age=0')
})

test.each([
  ['i.svg#home', 'sub/i.svg', /^\/sub\/i\.svg\?v=\w+#home$/],
  ['../f.css?x=1', 'f.css', /^\/f\.css\?x=1&v=\w+$/],
  ['/100% ü.css', '100% ü.css', /^\/100%25%20%C3%BC\.css\?v=\w+$/],
  ['/a%20b.css', 'a b.css', /^\/a%20b\.css\?v=\w+$/],
])('%s names its file', async (path, file, expected) => {
  const site = await serve({ [file]: 'x', 'sub/_b.inc': linking(path), 'a.psp': '<include file="sub/_b.inc"/>' })
  const url = await urlFrom(site)
  expect(url).toMatch(expected)
  expect(await site.get(url.split('#')[0])).toMatchObject({ text: 'x', headers: { 'cache-control': FOR_GOOD } })
})

test.each([
  ['/ap.css', 'Did you mean `app.css`?'],
  ['/_own.css', 'no part of its path starts with `_`'],
  ['/a.psp', 'the option `assets`'],
  ['/../outside.css', 'No asset is served at `/outside.css`'],
  ['//cdn.example/app.css', 'a path in the root'],
  [null, 'a path in the root'],
])('%s is an error', async (path, message) => {
  const site = await serve({ 'app.css': '', '_own.css': '', '../outside.css': '', 'a.psp': linking(path) })
  expect((await site.get('/a')).status).toBe(500)
  expect(`${site.errors[0].message} ${site.errors[0].hint}`).toContain(message)
})

test('static output follows an edit, and fails once the file is gone', async () => {
  const site = await serve({ 'app.css': 'one', 'a.psp': `<start_html static>${linking('/app.css')}` })
  const first = await site.text('/a')
  site.write('app.css', 'two')
  expect(await site.text('/a')).not.toBe(first)
  rmSync(join(site.dir, 'pages/app.css'))
  expect((await site.get('/a')).status).toBe(500)
})

test('a guarded asset stays private', async () => {
  const site = await serve({ 'app.css': '', 'a.psp': linking('/app.css') }, { chain: [guard(() => {})] })
  expect((await site.get(await urlFrom(site))).headers['cache-control']).toBe('private, no-cache')
})

test('a very large file has a version too', async () => {
  const site = await serve({ 'film.mp4': '', 'a.psp': linking('/film.mp4') })
  truncateSync(join(site.dir, 'pages/film.mp4'), 2 ** 32)
  expect((await site.get(await urlFrom(site), { method: 'HEAD' })).headers['cache-control']).toBe(FOR_GOOD)
})

test('a shared file is found by any process, but only with its version', () => {
  const { path } = folderWith({ 'pages/.keep': '', 'kit/form/field.css': 'x', 'other.css': 'x' })
  const [one, other] = [1, 2].map(() => {
    const { assets } = new Site(resolveOptions({ root: path('pages') }), undefined)
    assets.share('kit', (name) => path(`kit/${name}`))
    return assets
  })
  const query = `?v=${one.versionAt('/_webdyne/kit/form/field.css')}`
  expect(other.sharedFile('/_webdyne/kit/form/field.css', query)).toBe(path('kit/form/field.css'))
  expect(other.sharedFile('/_webdyne/kit/form/field.css', '?v=0')).toBeUndefined()
  const others = ['kit/../other.css', 'kit/%2e%2e/other.css', 'kit/..%2fother.css', 'kit/..\\other.css', 'kit/', 'x/y']
  expect(others.filter((rest) => other.sharedFile(`/_webdyne/${rest}`, query))).toEqual([])
})
