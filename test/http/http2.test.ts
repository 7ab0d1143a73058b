import { once } from 'node:events'
import { connect, constants, createServer } from 'node:http2'
import { buffer } from 'node:stream/consumers'
import { gunzipSync } from 'node:zlib'
import { expect, onTestFinished, test } from 'vitest'
import { session, webdyne } from '../../src/index.ts'
import { folderWith } from '../support/folder.ts'
import {
  eventually,
  FORM,
  JSON_TYPE,
  LAST_PART,
  MULTIPART,
  part,
  partHead,
  watchTempFolder,
} from '../support/server.ts'

/** Serves files on `node:http2`. `log` has what pages add to `self.req.log`. */
async function serve(files, options = {}) {
  const { root, path } = folderWith(files)
  const [errors, log] = [[], []]
  const pages = webdyne({ root, dataDir: path('.data'), errorShow: false, onError: (e) => errors.push(e), ...options })
  const server = createServer((req, res) =>
    pages(Object.assign(req, { log }), res, (error) => {
      if (error) errors.push(error)
      res.statusCode = error ? (error.status ?? 500) : 404
      res.end(`host: ${error?.code}`)
    }),
  ).listen(0, '127.0.0.1')
  await once(server, 'listening')
  const host = `127.0.0.1:${server.address().port}`
  const client = connect(`http://${host}`)
  const warnings = []
  const onWarning = (warning) => warnings.push(warning.message)
  process.on('warning', onWarning)
  onTestFinished(async () => {
    process.off('warning', onWarning)
    client.destroy()
    server.close()
    await pages.close()
    expect(warnings).toEqual([])
  })
  const open = (path, headers, options) => client.request({ ':path': path, ...headers }, options).on('error', () => {})
  async function get(path, headers = {}, body = undefined) {
    const stream = open(path, { ...(body !== undefined && { ':method': 'POST' }), ...headers })
    if (body !== undefined) stream.end(body)
    const [got] = await once(stream, 'response')
    const bytes = await buffer(stream)
    return { status: got[':status'], headers: got, bytes, text: bytes.toString() }
  }
  return { host, errors, log, open, get }
}

test('pages, redirects, misses and errors', async () => {
  const site = await serve({
    'a.psp': '+{q} ^{protocol} ^{hostname} *{HTTP_HOST}',
    'go.psp': '<? self.redirect("http://" + self.req.host + "/a") ?>',
    'bad.psp': '<? null.x ?>',
    'dump.psp': '<dump all force>',
    'docs/index.psp': '',
  })
  expect((await site.get('/a?q=1')).text).toBe(`1 HTTP/2.0 127.0.0.1 ${site.host}`)
  expect(await site.get('/a', { ':method': 'HEAD' })).toMatchObject({ status: 200, text: '' })
  expect(await site.get('/go')).toMatchObject({ status: 302, headers: { location: `http://${site.host}/a` } })
  expect(await site.get('/docs')).toMatchObject({ status: 301, headers: { location: '/docs/' } })
  expect((await site.get('/dump')).text).not.toContain('HTTP_:')
  expect([(await site.get('/none')).status, (await site.get('/bad')).status]).toEqual([404, 500])
})

test("self.req and self.res are Express's", async () => {
  const site = await serve({
    'a.psp': `<? void self.res.status(201).set('X-A', self.req.get('x-a')).cookie('b', '1')
      .json([self.req.path, self.req.query.q, self.req.hostname, self.req.ip, self.req.protocol, self.cookies.c]) ?>`,
  })
  const { status, headers, text } = await site.get('/a?q=1', { 'x-a': 'a', cookie: ['z=0', 'c=2'] })
  expect([status, headers['x-a'], headers['set-cookie']]).toEqual([201, 'a', ['b=1; Path=/']])
  expect(JSON.parse(text)).toEqual(['/a', '1', '127.0.0.1', '127.0.0.1', 'http', '2'])
  expect(site.errors).toEqual([])
})

test('a session lasts', async () => {
  const site = await serve({ 'a.psp': '<? self.sessionId() ?>' }, { chain: [session()] })
  const first = await site.get('/a')
  expect((await site.get('/a', { cookie: first.headers['set-cookie'][0].split(';')[0] })).text).toBe(first.text)
})

test('a header that HTTP/2 lacks is dropped, and a bad one is an error', async () => {
  const site = await serve({
    'a.psp': '<? self.header(params.name, params.value) ?>ok',
    'twice.psp': '<? self.header("ETag", ["1", "2"]) ?>ok',
  })
  for (const name of ['Connection', 'Keep-Alive', 'Transfer-Encoding'])
    expect((await site.get(`/a?name=${name}&value=x`)).text).toBe('ok')
  for (const path of ['/a?name=x&value=a%0Ab', '/a?name=a(&value=b']) expect((await site.get(path)).status).toBe(500)
  expect((await site.get('/twice')).headers.etag).toBe('1, 2')
})

test('assets and static pages have validators, ranges and compression', async () => {
  const site = await serve({ 'a.txt': 'abcdef', 'b.psp': `<start_html static>${'word '.repeat(500)}` })
  expect(await site.get('/a.txt', { range: 'bytes=1-2' })).toMatchObject({ status: 206, text: 'bc' })
  expect((await site.get('/a.txt', { range: 'bytes=9-' })).status).toBe(416)
  for (const path of ['/a.txt', '/b'])
    expect((await site.get(path, { 'if-none-match': (await site.get(path)).headers.etag })).status).toBe(304)
  expect(gunzipSync((await site.get('/b', { 'accept-encoding': 'gzip' })).bytes).toString()).toContain('word word')
})

const ECHO = { 'a.psp': "<? void self.req.log.push('ran') ?>+{a} <? await self.upload('f')?.text() ?>" }

test.for([
  ['a form', FORM, 'a=1', '1 '],
  ['JSON', JSON_TYPE, '{"a":1}', '1 '],
  ['an upload', MULTIPART, part('name=a', '1') + part('name=f; filename=f', 'file') + LAST_PART, '1 file'],
])('%s is read, with or without a length', async ([, type, body, expected]) => {
  const site = await serve(ECHO, { uploads: true })
  const tempFiles = watchTempFolder()
  for (const length of [{}, { 'content-length': body.length }])
    expect((await site.get('/a', { ...type, ...length, origin: `http://${site.host}` }, body)).text).toBe(expected)
  await eventually(() => expect(tempFiles()).toEqual([]))
})

test('a refused body leaves the connection in use', async () => {
  const site = await serve(ECHO, { postMax: 100 })
  const body = `a=${'x'.repeat(500_000)}`
  expect((await site.get('/a', FORM, body)).status).toBe(413)
  expect((await site.get('/a', { ...FORM, origin: 'http://other.example' }, body)).status).toBe(403)
  expect((await site.get('/a', FORM, 'a=1')).text).toBe('1 ')
})

test.for([
  ['form', FORM, 'a=1'],
  ['upload', MULTIPART, `${partHead('name=f; filename=f')}half`],
])('half a %s is not taken for a whole one', async ([, type, start]) => {
  const site = await serve(ECHO, { uploads: true })
  const tempFiles = watchTempFolder()
  const cancel = new AbortController()
  site.open('/a', { ':method': 'POST', ...type }, { signal: cancel.signal }).write(start)
  await site.get('/none')
  cancel.abort()
  await eventually(() => expect(site.errors.map(({ code }) => code)).toEqual(['body-cut-off']))
  expect([site.log, tempFiles()]).toEqual([[], []])
})

test('a client that leaves ends its event stream, and aborts its waiting page', async () => {
  const site = await serve({
    'live.psp': `<start_html sse>\n__PERL__
      async function* sse(self) { try { for (;;) yield 'x'.repeat(1000) } finally { self.req.log.push('ended') } }`,
    'wait.psp': `<? self.req.log.push('waiting')
      await new Promise((done) => self.signal.addEventListener('abort', done))
      self.onEnd(() => self.req.log.push('aborted')) ?>`,
  })
  const events = site.open('/live', { accept: 'text/event-stream' })
  expect(String(await once(events, 'data'))).toMatch(/^data: x/)
  events.close(constants.NGHTTP2_CANCEL)
  await eventually(() => expect(site.log).toEqual(['ended']))
  const page = site.open('/wait')
  await eventually(() => expect(site.log).toContain('waiting'))
  page.close(constants.NGHTTP2_CANCEL)
  await eventually(() => expect(site.log).toContain('aborted'))
  expect(site.errors).toEqual([])
})
