import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { session } from '../../src/index.ts'
import { startServer } from '../cli/run.ts'
import { folderWith } from '../support/folder.ts'
import { eventually } from '../support/server.ts'
import { serve } from '../support/site.ts'
import { openSocket } from '../support/socket.ts'

const page = (code, flag = 'ws') => `<start_html ${flag}><p>page</p>\n__PERL__\n${code}`
const ECHO = 'const message = (self, data) => data'
const ROOM = "async function* ws(self) { for await (const each of self.subscribe('room')) yield each }"

async function open(code, options, flag) {
  const site = await serve({ 'a.psp': page(code, flag) }, options, { attach: true })
  const connect = (init) => openSocket(`${site.url}/a`, init)
  return { site, connect, client: await connect(), reasons: () => site.errors.map(({ reason }) => reason) }
}

describe('what is sent', () => {
  test('the generator yields as `sse` does, and bytes, and its end closes the socket', async () => {
    const { site, client } = await open(`async function* ws() {
      yield* ['<a>', html\`<b>\${'<'}</b>\`, null, undefined, 0, '', { a: '<' }, { event: 'e', data: 1 }, Promise.resolve('later')]
      yield* [Buffer.from([1]), new Uint8Array([1, 2, 3]).subarray(1), new Uint8Array([4]).buffer, new Blob(['a'])]
      yield 'é'.repeat(70_000)
    }`)
    expect(await client.closed).toBe(1000)
    expect(client.messages).toEqual([
      ...['&lt;a&gt;', '<b>&lt;</b>', '0', '', '{"a":"\\u003c"}', '{"event":"e","data":1}', 'later'],
      ...[[1], [2, 3], [4], [97], 'é'.repeat(70_000)],
    ])
    expect(await site.text('/a')).toContain('<p>page</p>')
  })

  test('`ws="name"` names the generator, which has the variables of `before`', async () => {
    const code = 'const before = () => ({ n: 7 })\nfunction* feed(self) { yield self.vars.n }\nconst message = "text"'
    const { client } = await open(code, {}, 'ws="feed"')
    await client.closed
    expect(client.messages).toEqual(['7'])
  })

  test("`message` gets JSON without htmx's headers, other text as it is, and bytes", async () => {
    const { client } = await open(
      'const message = (self, data) => (data === 0 ? undefined : Buffer.isBuffer(data) ? data : [data])',
    )
    const sent = [
      { a: 1, HEADERS: { 'HX-Request': 'true' } },
      { a: 2, headers: { 'HX-Request': 'true' } },
      { headers: { to: 'me' } },
      0,
      null,
    ]
    for (const each of [...sent.map((data) => JSON.stringify(data)), '{no', Buffer.from([255])]) client.send(each)
    await eventually(() =>
      expect(client.messages).toEqual([
        '[{"a":1}]',
        '[{"a":2}]',
        '[{"headers":{"to":"me"}}]',
        '[null]',
        '["{no"]',
        [255],
      ]),
    )
  })

  test('messages are handled in turn, even those of a client that has since left', async () => {
    const { client, reasons } = await open(`let running = 0
      async function message(self, n) {
        running++
        await new Promise((done) => setTimeout(done, n % 3))
        self.context.site.report(n + ' of ' + running--)
      }`)
    for (let n = 0; n < 40; n++) client.send(n)
    client.socket.close()
    await eventually(() => expect(reasons()).toEqual(Array.from({ length: 40 }, (_, n) => `${n} of 1`)))
  })

  test('a page can have both, and clients hear each other', async () => {
    const { client, connect } = await open(`${ROOM}\nconst message = (self, data) => self.publish('room', data)`)
    const other = await connect()
    client.send('hi')
    await eventually(() => expect([client.messages, other.messages]).toEqual([['hi'], ['hi']]))
  })

  test('the session can be read and changed', async () => {
    const code = `const before = (self) => { self.sessionId() }
      function message(self, data) { self.stateStore({ data }); return self.stateFetch('data') }`
    const { site, client } = await open(code, { chain: [session()] })
    client.send('kept')
    site.write('b.psp', '<? self.stateFetch("data") ?>')
    const headers = { cookie: client.headers['set-cookie'][0].split(';')[0] }
    await eventually(async () =>
      expect([await site.text('/b', { headers }), ...client.messages]).toEqual(['kept', 'kept']),
    )
  })
})

describe('before the first yield', () => {
  test.for([
    ['self.status(403)', 403],
    ['self.redirect("/b")', 302],
    ['self.notFound()', 404],
    ['throw new Error("no")', 500],
  ])('%s answers as a page does', async ([code, status]) => {
    expect((await open(`async function* ws(self) { ${code} }`)).client.status).toBe(status)
  })

  test('headers and the subprotocol go with the handshake', async () => {
    const { connect } = await open(`async function* ws(self) {
      self.cookie('a', '1'); self.cookie('b', '2')
      if (self.req.get('sec-websocket-protocol')) self.header('Sec-WebSocket-Protocol', 'two')
    }`)
    const { headers, socket } = await connect({ protocols: ['one', 'two'] })
    expect([headers['set-cookie'].length, socket.protocol]).toEqual([2, 'two'])
  })

  test.for([
    ['', 'ws', 'no handler `ws`'],
    [ECHO, 'ws="feed"', 'no handler `feed`'],
    ['const ws = () => 1', 'ws', 'The `ws` handler must be a generator'],
  ])('`%s` with %s is an error', async ([code, flag, message]) => {
    expect((await open(code, {}, flag)).client).toMatchObject({ status: 500, text: expect.stringContaining(message) })
  })
})

describe('faults', () => {
  test.for([
    ['async function* ws() { yield 1; throw new Error("sesame") }', 1011, '', ['sesame']],
    ['function message() { throw new Error("sesame") }', 1011, '', ['sesame']],
    ['const message = (self) => self.err("é".repeat(99), 400)', 1008, 'é'.repeat(61), []],
    ['const message = (self) => self.redirect("/")', 1008, '', []],
    ['const message = () => new Promise(() => {})', 1011, '', ['Async code was still waiting after 500 ms']],
  ])('%s closes with %i', async ([code, closeCode, reason, logged]) => {
    const { site, client, reasons } = await open(code, { timeout: 500 })
    client.send('1')
    expect([await client.closed, client.reason, reasons()]).toEqual([closeCode, reason, logged])
    for (const error of site.errors) expect(error.file).toMatch(/a\.psp$/)
  })

  test.for([0, 100])('a message past a `postMax` of %i closes with 1009', async (postMax) => {
    const { site, client } = await open(ECHO, { postMax })
    client.send('x'.repeat(postMax))
    client.send('x'.repeat(101))
    expect([await client.closed, client.messages, site.errors]).toEqual([1009, ['x'.repeat(postMax)], []])
  })

  test.for(['close', 'terminate'])('a visitor who leaves by %s frees all', async (leave) => {
    const { client, reasons } = await open(`async function* ws(self) {
      const { report } = self.context.site
      self.onEnd(() => report('onEnd'))
      self.signal.onabort = () => report('abort')
      try { for await (const each of self.subscribe('room')) yield each } finally { report('finally') }
    }`)
    client.socket[leave]()
    await eventually(() => expect(reasons().sort()).toEqual(['abort', 'finally', 'onEnd']))
  })

  test('a subscriber that does not read is closed with 1013, and holds up nobody', async () => {
    const { site, client, connect } = await open(ROOM)
    const reader = await connect()
    client.socket.pause()
    for (let n = 0; n < 400; n++) await site.middleware().publish('room', 'x'.repeat(64_000))
    client.socket.resume()
    // On a slow machine, its time to answer the close may be over.
    expect([1013, 1006]).toContain(await client.closed)
    await eventually(() => expect(reader.messages).toHaveLength(400))
  })

  test('a client that does not read its replies is closed', async () => {
    const { client, reasons } = await open(`const before = (self) => self.onEnd(() => self.context.site.report('ended'))
      const message = () => Buffer.alloc(2 ** 20)`)
    client.socket.pause()
    for (let n = 0; n < 40; n++) client.send('1')
    await eventually(() => expect(reasons()).toEqual(['ended']))
  })

  test('a generator goes only as fast as its client reads, and one that answers no ping is closed', async () => {
    await new Promise((done) => setTimeout(done, 100))
    vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] })
    onTestFinished(() => vi.useRealTimers())
    const { client, reasons } = await open(`function* ws(self) {
      let n = 0
      try { for (; ; n++) yield Buffer.alloc(2 ** 20) } finally { self.context.site.report(String(n)) }
    }`)
    client.socket.pause()
    await eventually(() => {
      vi.advanceTimersByTime(25_000)
      expect(reasons()).toHaveLength(1)
    })
    expect(Number(reasons()[0])).toBeLessThan(64)
  })

  test('closing the middleware closes with 1012', async () => {
    const { site, client, connect } = await open(ROOM)
    await site.close()
    expect([await client.closed, site.errors]).toEqual([1012, []])
    expect((await connect()).status).toBe(503)
  })
})

test.for([
  ['dev', '--grace', '60'],
  ['serve', '--grace', '60', '--trust-proxy'],
  ['serve', '--grace', '60', '--workers', '2'],
])(
  '`webdyne %s %s %s %s` takes sockets, and a stop closes them with 1012 once their message is answered',
  async (args) => {
    const { root } = folderWith({
      'pages/a.psp': page(`${ROOM}
        async function message(self) {
          await self.publish('room', 'begun')
          await new Promise((done) => setTimeout(done, 1000))
          return 'done'
        }`),
    })
    const server = await startServer(root, args)
    const [busy, idle] = [await openSocket(`${server.url}/a`), await openSocket(`${server.url}/a`)]
    busy.send('1')
    await eventually(() => expect(idle.messages).toEqual(['begun']))
    server.child.kill('SIGTERM')
    expect(await Promise.all([busy.closed, idle.closed, server.ended])).toEqual([1012, 1012, 0])
    expect([busy.messages, server.stderr]).toEqual([['begun', 'done'], ''])
  },
)

test('`ws` is not loaded until a socket is accepted, nor a driver until a broker uses it', async () => {
  const { root } = folderWith({
    'pages/a.psp': page(ECHO),
    'pages/loaded.psp': `<? loaded() ?>\n__PERL__
      import { createRequire } from 'node:module'
      const isLoaded = (name) => Object.keys(createRequire('/').cache).some((file) => file.includes('/node_modules/' + name + '/'))
      const loaded = () => ['ws', 'redis', 'pg'].filter(isLoaded).join()`,
    'webdyne.config.ts': "import 'express-webdyne/redis'\nimport 'express-webdyne/sql'\nexport default {}",
  })
  const server = await startServer(root, ['serve'])
  expect(await server.text('/a')).toContain('<p>page</p>')
  expect((await server.text('/loaded')).trim()).toBe('')
  await openSocket(`${server.url}/a`)
  expect((await server.text('/loaded')).trim()).toBe('ws')
})
