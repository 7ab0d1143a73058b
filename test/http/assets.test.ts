import { once } from 'node:events'
import { createServer } from 'node:http'
import { expect, onTestFinished, test } from 'vitest'
import { sendAsset } from '../../src/http/assets.ts'
import { folderWith } from '../support/folder.ts'

const NAME = '.hidden/100% ü?#.css'

async function serve(name = NAME, options = {}, hostHeaders = {}) {
  const { path } = folderWith({ [NAME]: '0123456789' })
  const server = createServer((req, res) => {
    for (const [header, value] of Object.entries(hostHeaders)) res.setHeader(header, value)
    sendAsset(req, res, path(name), (error) => res.end(error ? 'next(error)' : 'next()'), options)
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => void server.close().closeAllConnections())
  return async (headers = {}, method = 'GET') => {
    // With the default mode, fetch adds `Cache-Control: no-cache` to a conditional request.
    const response = await fetch(`http://127.0.0.1:${server.address().port}`, { method, headers, cache: 'no-cache' })
    return { status: response.status, ...Object.fromEntries(response.headers), body: await response.text() }
  }
}

test('a file is sent with its type, whatever its name and though a dot folder holds it', async () => {
  const get = await serve()
  expect(await get()).toMatchObject({
    status: 200,
    body: '0123456789',
    'content-type': 'text/css; charset=utf-8',
    'x-content-type-options': 'nosniff',
    'cache-control': 'public, max-age=0',
  })
  expect(await get({}, 'HEAD')).toMatchObject({ status: 200, body: '', 'content-length': '10' })
})

test('validators and ranges work', async () => {
  const get = await serve()
  expect(await get({ 'if-none-match': (await get()).etag })).toMatchObject({ status: 304, body: '' })
  expect(await get({ range: 'bytes=2-4' })).toMatchObject({ status: 206, body: '234' })
})

test("a failed range or precondition is answered without the file's headers", async () => {
  const get = await serve(NAME, { immutable: true }, { 'X-Host': 'kept' })
  const answer = await get({ range: 'bytes=50-' })
  expect(answer).toMatchObject({ status: 416, 'content-range': 'bytes */10', 'x-host': 'kept', body: '' })
  expect(answer).not.toHaveProperty('cache-control')
  expect(await get({ 'if-match': '"other"' })).toMatchObject({ status: 412, body: '' })
})

test.each([
  [{ immutable: true }, {}, 'public, max-age=31536000, immutable'],
  [{}, { 'Cache-Control': 'max-age=60' }, 'max-age=60'],
  [{ isPrivate: true }, {}, 'private, no-cache'],
  [{ isPrivate: true }, { 'Cache-Control': 'public, max-age=60' }, 'private, no-cache'],
  [{ isPrivate: true }, { 'Cache-Control': 'no-store' }, 'no-store'],
])('%j after %j gives %s', async (options, hostHeaders, expected) => {
  const get = await serve(NAME, options, hostHeaders)
  expect((await get())['cache-control']).toBe(expected)
})

test.each([
  ['a file that has gone', 'gone.css', 'GET'],
  ['a folder', '.hidden', 'GET'],
])('%s is left to the host', async (_, name, method) => {
  const answer = await (await serve(name))({}, method)
  expect(answer).toMatchObject({ status: 200, body: 'next()' })
  expect(answer).not.toHaveProperty('x-content-type-options')
})
