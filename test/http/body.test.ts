import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib'
import { describe, expect, test } from 'vitest'
import { discardBody, readBody } from '../../src/http/body/index.ts'
import { NOTHING_SUBMITTED } from '../../src/runtime/request/fields.ts'
import {
  chunked,
  echo,
  eventually,
  FORM,
  formData,
  JSON_TYPE,
  LAST_PART,
  LIMITS,
  MULTIPART,
  part,
  partHead,
  serve,
} from '../support/server.ts'

const post = async (body, headers, limits) => (await serve(echo(limits))).post(body, headers)
const pairs = (count) => Array.from({ length: count }, (_, index) => [`a${index}`, '1'])

describe('reading', () => {
  const entries = [
    ['a', '1'],
    ['b[c]', 'é € &='],
    ['a', ''],
    ['__proto__', 'x'],
    ['say "x"', 'one\r\ntwo'],
  ]

  test.each([
    ['URL-encoded', () => new URLSearchParams(entries)],
    ['multipart', () => formData(...entries)],
  ])('a %s form keeps its names, repeats and order', async (_, body) => {
    expect((await post(body())).fields).toEqual(entries)
  })

  test('a form in an older charset', async () => {
    const headers = { 'content-type': `${FORM['content-type']}; charset=ISO-8859-1` }
    expect((await post('a=%E9%80', headers)).fields).toEqual([['a', 'é€']])
  })

  test("only JSON's top-level scalars are fields", async () => {
    const json = { a: 'x', n: 0, b: false, none: null, list: [1], deep: { c: 1 } }
    const answer = await post(JSON.stringify(json), { 'content-type': 'Application/vnd.api+JSON; charset=utf-8' })
    expect(answer.json).toEqual(json)
    expect(answer.fields).toEqual([
      ['a', 'x'],
      ['n', '0'],
      ['b', 'false'],
    ])
  })

  test('a JSON list from htmx is a repeated field', async () => {
    const { fields } = await post('{"a":["x","y"]}', { ...JSON_TYPE, 'hx-request': 'true' })
    expect(fields).toEqual([
      ['a', 'x'],
      ['a', 'y'],
    ])
  })

  test.each([
    ['[1]', [1]],
    ['null', null],
    ['\ufeff"x"', 'x'],
  ])('the JSON %j has no fields', async (body, json) => {
    expect(await post(body, JSON_TYPE)).toMatchObject({ status: 200, fields: [], json })
  })

  test.each([
    ['gzip', gzipSync],
    ['deflate', deflateSync],
    ['br', brotliCompressSync],
  ])('%s', async (name, pack) => {
    expect((await post(pack('a=1'), { ...FORM, 'content-encoding': name })).fields).toEqual([['a', '1']])
  })

  test('a body of another type is left for the page', async () => {
    const site = await serve(async (req, res) => {
      const isNothing = readBody(req, res, LIMITS) === NOTHING_SUBMITTED
      res.json({ isNothing, text: (await req.toArray()).join('') })
    })
    expect(await site.post('a=1', { 'content-type': 'text/csv' })).toMatchObject({ isNothing: true, text: 'a=1' })
  })

  test("a GET's body is ignored", async () => {
    const client = (await serve(echo())).open({ ...FORM, 'content-length': 3 }, 'GET / HTTP/1.1')
    client.socket.write('a=1')
    await eventually(() => expect(client.received).toContain('"fields":[]'))
  })

  test('a second call gives the same result', async () => {
    const site = await serve(async (req, res) => {
      const first = await readBody(req, res, LIMITS)
      res.json({ isSame: first === (await readBody(req, res, LIMITS)) })
    })
    expect((await site.post('a=1', FORM)).isSame).toBe(true)
  })
})

describe('a malformed body', () => {
  test.each([
    ['JSON', '{"a":', JSON_TYPE, /JSON/],
    ['gzip', 'plain', { ...FORM, 'content-encoding': 'gzip' }, /gzip/],
    ['no boundary', 'x', { 'content-type': 'multipart/form-data' }, /Boundary/],
    ['no last boundary', part('name="a"', '1'), MULTIPART, /end of form/],
    ['a broken part header', `--B\r\n no header\r\n\r\nx\r\n${LAST_PART}`, MULTIPART, /part header/],
    ['a field with no name', part('x="y"', '1') + LAST_PART, MULTIPART, /name/],
    ['a file with no field name', part('filename="a"', '1') + LAST_PART, MULTIPART, /name/],
    ['a broken type', 'x', { 'content-type': 'multipart/form-data; boundary' }, /multipart/],
  ])('gets 400: %s', async (_, body, headers, reason) => {
    expect(await post(body, headers)).toEqual({
      status: 400,
      code: 'malformed-body',
      reason: expect.stringMatching(reason),
    })
  })

  test.each([
    [{ 'content-type': 'application/json; charset=klingon' }, 'klingon'],
    [{ ...JSON_TYPE, 'content-encoding': 'lzma' }, 'lzma'],
    [{ ...MULTIPART, 'content-encoding': 'gzip' }, 'gzip'],
  ])('gets 415: %j', async (headers, name) => {
    expect(await post('{}', headers)).toMatchObject({ status: 415, reason: expect.stringContaining(name) })
  })

  test('is not taken for whole when it is cut off', async () => {
    const site = await serve(echo())
    site.open({ ...FORM, 'content-length': 100 }).socket.end('a=1')
    await eventually(() => expect(site.errors).toMatchObject([{ code: 'body-cut-off' }]))
  })
})

describe('limits', () => {
  const tooLarge = { status: 413, reason: expect.stringContaining('`postMax`') }
  const limits = { postMax: 10, uploads: false }

  test.each([
    ['with a length', (value) => [`a=${value}x`, FORM]],
    ['chunked', (value) => [chunked(`a=${value}x`), FORM]],
    ['multipart', (value) => [formData(['a', value], ['b', 'x']), {}]],
  ])('postMax is exact: %s', async (_, make) => {
    expect((await post(...make('1234567'), limits)).status).toBe(200)
    expect(await post(...make('12345678'), limits)).toMatchObject(tooLarge)
  })

  test('postMax bounds what a small body unpacks to', async () => {
    const packed = gzipSync(Buffer.alloc(8 * 1024 * 1024))
    expect(packed.length).toBeLessThan(LIMITS.postMax)
    expect(await post(packed, { ...JSON_TYPE, 'content-encoding': 'gzip' })).toMatchObject(tooLarge)
  })

  test.each([[FORM], [JSON_TYPE], [MULTIPART]])('a declared length is refused unread: %j', async (type) => {
    const client = (await serve(echo())).open({ ...type, 'content-length': 2 ** 33 })
    await eventually(() => expect(client.received).toMatch(/^HTTP\/1.1 413.*Connection: close.*postMax/s))
  })

  test.each([
    ['JSON', JSON_TYPE, ''],
    ['a multipart field', MULTIPART, partHead('name="a"')],
    ['a multipart preamble', MULTIPART, ''],
  ])('a body that never ends is refused: %s', async (_, type, start) => {
    const client = (await serve(echo(limits))).open({ ...type, 'transfer-encoding': 'chunked' })
    client.socket.write(`ffffff\r\n${start}${'x'.repeat(1024 * 1024)}`)
    await eventually(() => expect(client.received).toMatch(/^HTTP\/1.1 413.*postMax/s))
  })

  test('a client that sends everything first still gets the answer', async () => {
    const body = Buffer.alloc(16 * 1024 * 1024)
    const client = (await serve(echo())).open({ ...FORM, 'content-length': body.length })
    client.socket.pause()
    expect(await new Promise((resolve) => client.socket.write(body, resolve))).toBeFalsy()
    client.socket.resume()
    await eventually(() => expect(client.socket.readableEnded).toBe(true))
    expect(client.received).toMatch(/^HTTP\/1.1 413/)
  })

  test('a body that is discarded twice still ends its connection', async () => {
    const site = await serve((req, res) => {
      discardBody(req, res)
      discardBody(req, res)
      req.on('end', () => setImmediate(() => res.sendStatus(403)))
      client.socket.write('a=1')
    })
    const client = site.open({ ...FORM, 'content-length': 3 })
    await eventually(() => expect(client.socket.readableEnded).toBe(true))
    expect(client.received).toMatch(/^HTTP\/1.1 403/)
  })

  test.each([
    ['URL-encoded', (count) => [new URLSearchParams(pairs(count)), {}]],
    ['JSON', (count) => [JSON.stringify(Object.fromEntries(pairs(count))), JSON_TYPE]],
    ['multipart', (count) => [formData(...pairs(count)), {}]],
  ])('1,000 parameters and no more: %s', async (_, make) => {
    expect((await post(...make(1000))).fields).toHaveLength(1000)
    expect(await post(...make(1001))).toMatchObject({ status: 413, code: 'too-many-parameters' })
  })
})
