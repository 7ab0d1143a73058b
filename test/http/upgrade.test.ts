import { connect } from 'node:net'
import { text } from 'node:stream/consumers'
import compression from 'compression'
import expressSession from 'express-session'
import { Server as SocketIo } from 'socket.io'
import { describe, expect, test } from 'vitest'
import { WebSocketServer } from 'ws'
import { guard, session, template } from '../../src/index.ts'
import { EXPRESSES, eventually } from '../support/server.ts'
import { serve } from '../support/site.ts'
import { openSocket } from '../support/socket.ts'

const page = (code) => `<start_html ws>\n__PERL__\n${code}`
const HELLO = page("function* ws(self) { yield 'page ' + (self.params.id ?? '') + (self.vars.who ?? '') }")
const HANDSHAKE = 'Host: a\r\nConnection: upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13'

/** The first message, or the status of a handshake that is turned down. */
async function outcomeAt(url, options) {
  const client = await openSocket(url, options)
  if (client.status !== 101) return client.status
  await eventually(() => expect(client.messages).not.toEqual([]))
  return client.messages[0]
}

function sendRaw({ server }, request) {
  const socket = connect(server.address().port, '127.0.0.1')
  socket.write(request)
  return text(socket)
}

describe.for(EXPRESSES)('on %s', ([, framework]) => {
  const serveAt = (mount, files, options) => serve(files, options, { framework, mount, attach: true })

  test("the host's middleware, the extensions, the layouts' `before` and the page's own run first", async () => {
    const site = await serveAt(
      (app, pages) =>
        app.use(compression()).use(
          '/site',
          (req, res, next) => {
            res.locals.who = ' for Ada'
            req.query.stop === 'host' ? res.sendStatus(401) : next()
          },
          pages,
        ),
      {
        'room/[id].psp': `${HELLO}\nconst before = (self) => { if (self.query.stop === 'page') self.err('No', 409) }`,
        '_layout.psp':
          "<block name=body></block>\n__PERL__\nconst before = (self) => { if (self.query.stop === 'layout') self.err('No', 410) }",
      },
      { chain: [guard((self) => self.query.stop !== 'guard'), template('_layout.psp')] },
    )
    const stops = ['', 'host', 'guard', 'layout', 'page']
    const outcomes = await Promise.all(stops.map((stop) => outcomeAt(`${site.url}/site/room/7?stop=${stop}`)))
    expect(outcomes).toEqual(['page 7 for Ada', 401, 403, 410, 409])
  })

  test('another origin is refused, unless it is trusted', async () => {
    const site = await serveAt(undefined, { 'a.psp': HELLO }, { trustedOrigins: ['https://friend.example'] })
    const origins = [site.url, 'https://friend.example', 'https://other.example', 'http://127.0.0.1:1', 'null']
    const outcomes = await Promise.all(origins.map((origin) => outcomeAt(`${site.url}/a`, { origin })))
    expect(outcomes).toEqual(['page ', 'page ', 403, 403, 403])
  })

  test("the host's session is saved at the handshake, and works afterwards", async () => {
    const site = await serveAt(
      (app, pages) => app.use(expressSession({ secret: 's', resave: false, saveUninitialized: false }), pages),
      {
        'a.psp': page(`function before(self) { self.req.session.own = 'host' }
          function message(self, data) { self.stateStore({ data }) }`),
        'b.psp': '<? self.req.session.own ?> <? self.stateFetch("data") ?>',
      },
      { chain: [session()] },
    )
    const client = await openSocket(`${site.url}/a`)
    const headers = { cookie: client.headers['set-cookie'][0].split(';')[0] }
    await eventually(async () => expect(await site.text('/b', { headers })).toBe('host '))
    await site.write('c.psp', '<? self.stateStore({ data: "first" }) ?>')
    await eventually(async () => expect((await site.get('/c', { headers })).status).toBe(200))
    ;(await openSocket(`${site.url}/a`, { headers })).send('second')
    await eventually(async () => expect(await site.text('/b', { headers })).toBe('host second'))
  })

  test.for(['', '/site'])("mounted at '%s', other libraries' sockets are left alone", async (base) => {
    const seen = []
    const site = await serveAt(
      (app, pages) =>
        app
          .use((req, res, next) => (seen.push(req.url) && 'stop' in req.query ? res.sendStatus(401) : next()))
          .use(base || '/', pages),
      {
        'index.psp': HELLO,
        'a.psp': HELLO,
        'plain.psp': 'plain',
        'gone.psp': page('const before = (self) => self.notFound()'),
      },
    )
    // This one closes every socket that is for another path.
    const theirs = new WebSocketServer({ server: site.server })
    theirs.shouldHandle = ({ url }) => ['/other', '/other/a', `${base}/plain`].includes(url)
    theirs.on('connection', (socket, req) => socket.send(`theirs ${req.url}`))
    const at = (path) => outcomeAt(site.url + path)
    expect([await at('/other'), await at(`${base}/plain`), seen]).toEqual(['theirs /other', `theirs ${base}/plain`, []])
    expect(await at('/other/a')).toBe('theirs /other/a')
    expect(await Promise.all(['/', '/a', '/a?stop', '/gone'].map((path) => at(base + path)))).toEqual([
      'page ',
      'page ',
      401,
      404,
    ])
  })

  test('Socket.IO works beside it', async () => {
    const site = await serveAt(undefined, { 'index.psp': HELLO })
    new SocketIo(site.server)
    expect(await outcomeAt(`${site.url}/socket.io/?EIO=4&transport=websocket`)).toMatch(/^0{"sid"/)
    expect(await outcomeAt(`${site.url}/`)).toBe('page ')
  })

  test('any other request is answered as it was without `attach`', async () => {
    const large = 'x'.repeat(3e6)
    const site = await serveAt(undefined, { 'plain.psp': 'got <? self.params.a ?>', 'large.txt': large })
    expect(await openSocket(`${site.url}/plain?a=1`)).toMatchObject({ status: 200, text: 'got 1' })
    expect(await openSocket(`${site.url}/none`)).toMatchObject({ status: 404, text: 'host: not found' })
    expect((await openSocket(`${site.url}/large.txt`)).text).toHaveLength(large.length)
    const headers = { connection: 'Upgrade, HTTP2-Settings', upgrade: 'h2c' }
    expect(await site.text('/plain', { form: { a: 2 }, headers })).toBe('got 2')
  })
})

test('without `attach`, the error says so', async () => {
  const site = await serve({ 'a.psp': HELLO })
  const { status, text } = await openSocket(`${site.url}/a`)
  expect([status, text]).toEqual([500, expect.stringMatching(/a\.psp:1:\d+.*middleware\.attach\(server\)/)])
  expect(() => site.middleware().attach(() => {})).toThrow('the server that `app.listen()` returns')
})

test('a faulty handshake gets 400 and ends its generator, and one behind another request is cut', async () => {
  const code = "function* ws(self) { try { yield 1 } finally { self.context.site.report('ended') } }"
  const site = await serve(
    { 'a.psp': page(code), 'slow.psp': '<? await new Promise((done) => setTimeout(done, 50)) ?>' },
    {},
    { attach: true },
  )
  expect(await sendRaw(site, `GET /a HTTP/1.1\r\n${HANDSHAKE}\r\n\r\n`)).toMatch(/^HTTP\/1.1 400 .*Sec-WebSocket-Key/s)
  await eventually(() => expect(site.errors).toMatchObject([{ reason: 'ended' }]))
  expect(await sendRaw(site, `GET /slow HTTP/1.1\r\nHost: a\r\n\r\nGET /a HTTP/1.1\r\n${HANDSHAKE}\r\n\r\n`)).toBe('')
})
