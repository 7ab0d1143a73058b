import express from 'express'
import { expect, onTestFinished, test, vi } from 'vitest'
import { serve } from '../../support/site.ts'

test('self.method and self.path', async () => {
  const mount = (app, pages) => app.use('/shop', pages)
  const { text } = await serve({ '[id].psp': '<? self.method ?> <? self.path ?>' }, {}, { mount })
  expect(await text('/shop/a%20b?c', { method: 'PUT' })).toBe('PUT /a%20b')
})

test("an extension's member wins over a new built-in one", async () => {
  const members = { path: () => 'own', sendFile: () => 'file' }
  const { text } = await serve({ 'a.psp': '<? self.path() + self.send_file() ?>' }, { chain: [{ name: 'x', members }] })
  expect(await text('/a')).toBe('ownfile')
})

test('self.rawBody has the bytes as sent, and none in shared output', async () => {
  const page = "[<? self.rawBody.toString('hex') ?>]"
  const { text } = await serve({ 'a.psp': page, 'b.psp': `<meta name="WebDyne" content="static=1">${page}` })
  const post = (path, type, body) => text(path, { body, headers: { 'content-type': type } })
  expect(await post('/a', 'application/json', ' 1.0')).toBe('[20312e30]')
  expect(await post('/a', 'application/x-www-form-urlencoded', 'a=%41')).toBe('[613d253431]')
  expect([await text('/a'), await post('/a', 'text/plain', 'a'), await post('/b', 'application/json', '1')]).toEqual([
    '[]',
    '[]',
    '[]',
  ])
})

test.for([
  [express.raw({ type: '*/*' }), '{ }'],
  [express.json({ verify: (req, _res, bytes) => Object.assign(req, { rawBody: bytes }) }), '{ }'],
  [express.json(), expect.stringContaining('did not keep its bytes')],
])("self.rawBody behind the host's parser (%#)", async ([parser, expected]) => {
  const { text } = await serve(
    { 'a.psp': '<? `${self.rawBody}` ?>' },
    {},
    { mount: (app, pages) => app.use(parser, pages) },
  )
  expect(await text('/a', { body: '{ }', headers: { 'content-type': 'application/json' } })).toEqual(expected)
})

test('a text type that a page sets gains a charset', async () => {
  const { get } = await serve({
    'a.psp': "<? self.header('Content-Type', params.type) ?>",
    'b.psp': `<meta name="WebDyne" content="static=1"><? void self.res.setHeader('content-type', 'text/csv') ?>`,
  })
  const typeOf = async (url, type) => (await get(url, { form: { type } })).headers['content-type']
  for (const type of ['text/plain', 'TEXT/calendar; method=REQUEST', 'application/json', 'application/rss+xml'])
    expect(await typeOf('/a', type)).toBe(`${type}; charset=utf-8`)
  for (const type of ['text/plain; Charset=us-ascii', 'image/png', 'application/vnd.api+json', 'application/json-seq'])
    expect(await typeOf('/a', type)).toBe(type)
  expect([await typeOf('/b'), await typeOf('/b')]).toEqual(Array(2).fill('text/csv; charset=utf-8'))
})

test.for(['development', 'production'])('a target that no section has, in %s', async (mode) => {
  vi.stubEnv('NODE_ENV', mode)
  const warn = vi.spyOn(process, 'emitWarning').mockImplementation(() => {})
  onTestFinished(() => void [vi.unstubAllEnvs(), warn.mockRestore()])
  const { get } = await serve({
    'a.psp': `<htmx target="#found" method="post">a</htmx><htmx target="edit" display="+{edit}">b</htmx>
      <block each="@{1, 2}" as="n"><htmx target="row-\${n}">c</htmx></block><htmx oob>d</htmx>`,
    'b.psp': '<htmx display="+{edit}">any</htmx>',
  })
  const ask = (path, id) => get(path, { headers: { 'hx-request': 'true', 'hx-target': id } })
  for (const id of ['found', 'edit', 'row-1', 'row-2', '', 'fuond']) await ask('/a', id)
  await ask('/b', 'other')
  const expected = [expect.stringMatching(/a\.psp.*`fuond`.*Did you mean `found`/s)]
  expect(warn.mock.calls.map(([message]) => message)).toEqual(mode === 'production' ? [] : expected)
})
