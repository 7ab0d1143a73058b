import { expect, test } from 'vitest'
import { renderString } from '../../src/index.ts'
import { serve } from '../support/site.ts'

const echo = (pattern, more = '') => `<api pattern="${pattern}" ${more} perl>match</api>`

async function answer(site, path, init) {
  const { status, text, headers } = await site.get(path, init)
  return headers['content-type']?.startsWith('application/json') ? [status, JSON.parse(text)] : [status, text]
}

test.each([
  ['shop.psp', '/item/{kind}/:id', '/shop/item/a%2Fb/%C3%A9', { kind: 'a/b', id: 'é' }],
  ['shop.psp', '/shop/item/:id', '/shop/item/1/?id=2', { id: '1' }],
  ['shop.psp', 'item/{id:\\d{2}}', '/shop/item/12', { id: '12' }],
  ['shop.psp', '/item/{id:\\d+}', '/shop/item/x', undefined],
  ['shop.psp', '/files/*', '/shop/files/a/b.txt', { splat: 'a/b.txt' }],
  ['shop.psp', '/list{/:page}', '/shop/list', {}],
  ['shop.psp', '/café', '/shop/caf%C3%A9', {}],
  ['shop.psp', '/', '/shop', {}],
  ['shop.psp', '/shop', '/shop', {}],
  ['shop.psp', '/:kind/:id', '/shop/a', undefined],
  ['shop.psp', '/other/:id', '/other/1', undefined],
  ['shop.psp', '/:id', '/shop/%E0', undefined],
  ['v1/shop.psp', '/v1/shop/:id', '/v1/shop/1', { id: '1' }],
  ['v1/index.psp', '/item/:id', '/v1/item/1', { id: '1' }],
  ['index.psp', '/item/:id', '/item/1', { id: '1' }],
  ['users/[user].psp', '/posts/:id', '/users/7/posts/1', { id: '1' }],
  ['users/[user].psp', '/users/:user/posts', '/users/7/posts', { user: '7' }],
])('in %s, %s at %s', async (file, pattern, path, expected) => {
  const site = await serve({ [file]: echo(pattern) }, {}, { mount: (app, pages) => app.use('/m', pages) })
  expect(await answer(site, `/m${path}`)).toEqual(expected ? [200, expected] : [404, 'host: not found'])
})

test("a parameter never takes the page's own name for its value", async () => {
  const site = await serve({ 'shop.psp': echo('/:kind/:id') + echo('/:id') })
  expect(await answer(site, '/shop/7')).toEqual([200, { id: '7' }])
  expect(await site.text('/shop')).toBe('')
})

test('files win over patterns', async () => {
  const site = await serve({ 'shop.psp': echo('/:a') + echo('/:a/:b'), 'shop/new.psp': 'new', 'shop/x/[id].psp': 'id' })
  expect([await site.text('/shop/new'), await site.text('/shop/x/1'), await site.text('/shop/1')]).toEqual([
    'new',
    'id',
    '{"a":"1"}',
  ])
})

test.each(['destination', 'dest', 'data'])('%s is merged in, and a URL cannot override it', async (name) => {
  const site = await serve({ 'a.psp': echo('/:role/:id', `${name}="%{ role => guest }"`) })
  expect(await answer(site, '/a/admin/1')).toEqual([200, { role: 'guest', id: '1' }])
})

test.each([
  ['undefined', [204, '']],
  ['null', [200, null]],
  ['false', [200, false]],
  ['""', [200, '']],
  ['[params.id, new Date(0)]', [200, ['1', '1970-01-01T00:00:00.000Z']]],
  ['(async function* () { yield 1; yield 2 })()', [200, [1, 2]]],
  ['print("x"); self.status(201); return 1', [201, 1]],
  ['self.status(202)', [202, '']],
  ['err("gone", 410)', [410, { error: 'gone' }]],
  ['self.notFound()', [404, { error: expect.stringMatching(/not found/i) }]],
  ['throw new Error("hush")', [500, { error: 'Internal Server Error' }]],
  ['await new Promise(() => {})', [503, { error: 'Service Unavailable' }]],
])('the code %s', async (code, expected) => {
  const options = { errorShow: true, timeout: expected[0] === 503 ? 50 : 30_000 }
  const site = await serve(
    { 'a.psp': `<api pattern="/:id" perl>${code}</api>`, '_error.psp': 'x', '_404.psp': 'x' },
    options,
  )
  expect(await answer(site, '/a/1')).toEqual(expected)
  expect(site.errors).toHaveLength(expected[0] >= 500 ? 1 : 0)
})

test('methods choose among patterns, and others get 405 once `before` has run', async () => {
  const site = await serve({
    'a.psp': `<api pattern="/:id" option="%{ method => 'GET' }" perl>'read'</api>
<api pattern="/:id" option="%{ method => [put, PATCH] }" perl>self.body</api>
__PERL__
function before(self) { if (self.params.id === 'locked') err('no', 401) }`,
  })
  expect(await answer(site, '/a/1')).toEqual([200, 'read'])
  expect(await site.get('/a/1', { method: 'HEAD' })).toMatchObject({ status: 200, text: '' })
  expect(await answer(site, '/a/1', { method: 'PUT', json: [1] })).toEqual([200, [1]])
  expect(await site.get('/a/1', { method: 'DELETE' })).toMatchObject({
    status: 405,
    headers: { allow: 'GET, HEAD, PUT, PATCH' },
  })
  expect(await answer(site, '/a/locked', { method: 'DELETE' })).toEqual([401, { error: 'no' }])
})

test('of the page, only `before` runs, and its variables are seen', async () => {
  const site = await serve({
    'a.psp': `<start_html static><? err('markup') ?><api pattern="/x" handler="x">
__PERL__
let calls = 0
const before = () => ({ n: ++calls })
const load = () => err('load')
const x = (self) => self.vars.n`,
  })
  expect([await site.text('/a/x'), await site.text('/a/x')]).toEqual(['1', '2'])
})

test('at its own path a page shows its markup, but for a method that an <api> names', async () => {
  const site = await serve({ 'a.psp': `page<api pattern="/" option="%{ method => PUT }" perl>1</api>${echo('/')}` })
  const texts = await Promise.all(['GET', 'POST', 'PUT'].map((method) => site.text('/a', { method })))
  expect(texts).toEqual(['page', 'page', '1'])
})

test.each(['/a', '/a/1'])('a request to %s that is refused gets JSON', async (path) => {
  const site = await serve({ 'a.psp': echo('/') + echo('/:id') }, { postMax: 16 })
  const refused = (status, word) => [status, { error: expect.stringContaining(word) }]
  expect(await answer(site, path, { body: '{', headers: { 'content-type': 'application/json' } })).toEqual(
    refused(400, 'JSON'),
  )
  expect(await answer(site, path, { json: 'x'.repeat(20) })).toEqual(refused(413, 'postMax'))
  expect(await answer(site, path, { json: 1, headers: { 'sec-fetch-site': 'cross-site' } })).toEqual(
    refused(403, 'origin'),
  )
})

test('a path that no pattern matches is left unread for the host', async () => {
  const mount = (app, pages) => app.use(pages).post('/a/host/x', async (req, res) => res.send(`${await req.toArray()}`))
  const site = await serve({ 'a.psp': echo('/:id') }, {}, { mount })
  expect(await site.text('/a/host/x', { json: [1] })).toBe('[1]')
})

test.each([
  '<api handler=h>',
  '<api pattern="/a">',
  echo('/(a'),
  echo('/+{a}'),
  echo('/a', 'option="%{ method => FETCH }"'),
])('%s does not compile', async (source) => {
  await expect(renderString(source)).rejects.toMatchObject({ code: expect.stringMatching(/-attribute$/), line: 1 })
})

test.for(['options', 'constraint', 'constraints'])('`%s` is `option`, and `match` is `pattern`', async (name) => {
  const site = await serve({ 'a.psp': `<api match="/drop" ${name}="%{ method => 'POST' }" perl>1</api>` })
  expect((await site.get('/a/drop')).status).toBe(405)
  expect(await site.text('/a/drop', { method: 'POST' })).toBe('1')
})
