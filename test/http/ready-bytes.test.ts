import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { createServer, request } from 'node:http'
import { buffer } from 'node:stream/consumers'
import { brotliDecompressSync, gunzipSync } from 'node:zlib'
import compression from 'compression'
import express from 'express'
import { describe, expect, onTestFinished, test } from 'vitest'
import { codingFor } from '../../src/http/compression.ts'
import { etagOf, isNotModified, sendReady } from '../../src/http/ready-bytes.ts'
import { eventually } from '../cache/support.ts'

const HTML = 'text/html; charset=utf-8'
const pageOf = (bytes) => Buffer.alloc(bytes, '<p>Hello</p>')
const DECODERS = { br: brotliDecompressSync, gzip: gunzipSync }

describe.each([
  ['node:http', (handler) => handler],
  ['Express behind compression', (handler) => express().use(compression(), handler)],
])('sendReady on %s', (host, mount) => {
  async function serve(body, preset = {}) {
    const handler = (req, res) => {
      for (const [name, value] of Object.entries(preset)) res.setHeader(name, value)
      sendReady(req, res, body, HTML, 'no-cache')
    }
    const server = createServer({ rejectNonStandardBodyWrites: true }, mount(handler)).listen(0, '127.0.0.1')
    await once(server, 'listening')
    onTestFinished(() => server.close())
    return async (headers = {}, method = 'GET') => {
      const target = { host: '127.0.0.1', port: server.address().port, agent: false }
      const [res] = await once(request({ ...target, headers, method }).end(), 'response')
      const bytes = await buffer(res)
      const decode = bytes.length > 0 && DECODERS[res.headers['content-encoding']]
      return { ...res.headers, status: res.statusCode, bytes, text: (decode ? decode(bytes) : bytes).toString() }
    }
  }

  test('answers GET and HEAD with the same headers', async () => {
    const body = pageOf(2000)
    const ask = await serve(body)
    const common = { status: 200, etag: etagOf(body), 'content-type': HTML, 'content-length': '2000' }
    expect(await ask()).toMatchObject({ ...common, 'cache-control': 'no-cache', text: body.toString() })
    expect(await ask({}, 'HEAD')).toMatchObject({ ...common, vary: 'Accept-Encoding', text: '' })
  })

  test.each(['br', 'gzip'])('a small body goes out in %s at once, with a tag of its own', async (coding) => {
    const body = pageOf(2000)
    const ask = await serve(body)
    const got = await ask({ 'accept-encoding': coding })
    expect(got).toMatchObject({ 'content-encoding': coding, 'content-length': `${got.bytes.length}`, text: `${body}` })
    expect(got.etag).not.toBe(etagOf(body))

    const again = await ask({ 'accept-encoding': coding, 'if-none-match': got.etag })
    expect(again).toMatchObject({ status: 304, etag: got.etag, vary: 'Accept-Encoding', 'cache-control': 'no-cache' })
    expect([again['content-type'], again['content-length']]).toEqual([undefined, undefined])
    expect(await ask({ 'if-none-match': got.etag })).toMatchObject({ status: 200 })
  })

  test.each(['br', 'gzip'])('a large body goes out in %s once that is ready', async (coding) => {
    const body = pageOf(200_000)
    const ask = await serve(body)
    const headers = { 'accept-encoding': coding }
    const first = await ask(headers)
    expect(first).toMatchObject({ etag: etagOf(body), text: `${body}` })
    expect(first['content-encoding']).toBe(host === 'node:http' ? undefined : coding)
    await eventually(async () => expect((await ask(headers)).etag).toContain(`-${coding}"`))
    expect(await ask(headers)).toMatchObject({ 'content-encoding': coding, text: `${body}` })
    expect(await ask({ ...headers, 'if-none-match': first.etag })).toMatchObject({ status: 304, etag: first.etag })
  })

  test.each([
    ['empty', Buffer.alloc(0), {}],
    ['tiny', pageOf(500), {}],
    ['incompressible', randomBytes(2000), { 'Content-Type': 'image/png' }],
    ['marked no-transform', pageOf(2000), { 'Cache-Control': 'public, no-transform' }],
    ['already encoded', pageOf(2000), { 'Content-Encoding': 'other' }],
  ])('a body that is %s goes out as it is', async (_, body, preset) => {
    const got = await (await serve(body, preset))({ 'accept-encoding': 'br, gzip' })
    expect([got.bytes, got['content-encoding']]).toEqual([body, preset['Content-Encoding']])
  })

  test('headers that are set win, except a wrong length', async () => {
    const preset = { 'content-type': 'text/plain', 'cache-control': 'max-age=5', etag: 'W/"mine"', 'x-other': '1' }
    const ask = await serve(pageOf(2000), { ...preset, 'content-length': 3 })
    expect(await ask()).toMatchObject({ ...preset, 'content-length': '2000' })
    expect(await ask({ 'if-none-match': 'W/"mine"' })).toMatchObject({ status: 304, etag: 'W/"mine"' })
  })

  test.each([
    ['HX-Request', 'HX-Request, Accept-Encoding'],
    [['Cookie', 'Origin'], 'Cookie, Origin, Accept-Encoding'],
    ['accept-encoding, Cookie', 'accept-encoding, Cookie'],
    ['X-Accept-Encoding', 'X-Accept-Encoding, Accept-Encoding'],
    ['*', '*'],
  ])('Vary %j becomes %j', async (vary, merged) => {
    expect((await (await serve(pageOf(2000), { vary }))()).vary).toBe(merged)
  })
})

test.each([
  ['gzip, deflate, br, zstd', 'br'],
  ['GZIP', 'gzip'],
  ['br;q=0, gzip', 'gzip'],
  ['br ; q=0.5, gzip;q=0.8', 'gzip'],
  ['*', 'br'],
  ['br;q=0, *', 'gzip'],
  ['gzip;q=0.5, identity', undefined],
  ['*;q=0', undefined],
  ['br;q=junk', undefined],
  ['deflate', undefined],
  ['', undefined],
])('Accept-Encoding %j chooses %s', (header, coding) => {
  expect([codingFor(header), codingFor(header)]).toEqual([coding, coding])
})

test.each([
  ['GET', '"a"', true],
  ['HEAD', 'W/"a"', true],
  ['GET', '"x,y", "a"', true],
  ['GET', '*', true],
  ['GET', '"ab"', false],
  ['GET', 'a', false],
  ['GET', undefined, false],
  ['POST', '"a"', false],
])('%s with If-None-Match %s is not modified: %s', (method, held, expected) => {
  expect(isNotModified({ method, headers: { 'if-none-match': held } }, '"a"')).toBe(expected)
})

test('an ETag is strong, and depends on the bytes alone', () => {
  expect(etagOf(pageOf(10))).toMatch(/^"[\w-]{27}"$/)
  expect(etagOf(pageOf(10))).toBe(etagOf(pageOf(10)))
  expect(etagOf(pageOf(10))).not.toBe(etagOf(pageOf(11)))
})
