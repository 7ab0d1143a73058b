import { once } from 'node:events'
import { createServer } from 'node:http'
import { json } from 'node:stream/consumers'
import { expect, onTestFinished, test } from 'vitest'
import { siteWith, soon } from './support.ts'

async function mock(respond) {
  const server = createServer(async (req, res) => respond(await json(req), res, req)).listen(0, '127.0.0.1')
  await once(server, 'listening')
  onTestFinished(() => server.close().closeAllConnections())
  return { server, url: `http://user:secret@127.0.0.1:${server.address().port}/call` }
}

const reply = (res, status, answer) => res.writeHead(status).end(JSON.stringify(answer, null, 2))

test("a call is posted as JSON on a kept connection, without the visitor's headers", async () => {
  const requests = []
  const { url } = await mock((call, res, req) => requests.push(req) && reply(res, 200, { id: call.id, result: call }))
  const site = await siteWith({ url })
  const call = JSON.parse(await site.text('/echo?q=%C3%A9', { headers: { cookie: 'session=1' } }))
  expect(call).toMatchObject({ handler: 'echo', params: { q: 'é' }, method: 'GET', path: '/echo' })
  await site.get('/echo')
  expect(requests[0]).toMatchObject({ method: 'POST', url: '/call' })
  expect(requests[0].headers).toMatchObject({
    'content-type': 'application/json',
    'content-length': expect.any(String),
    authorization: `Basic ${btoa('user:secret')}`,
  })
  expect(requests[0].headers.cookie).toBeUndefined()
  expect(requests[1].socket).toBe(requests[0].socket)
})

test.each([
  ['an error', ({ id }, res) => reply(res, 200, { id, error: 'No', status: 404 }), 404, undefined],
  ["an error with HTTP's status", ({ id }, res) => reply(res, 409, { id, error: 'No' }), 409, undefined],
  ['an error with no status', ({ id }, res) => reply(res, 200, { id, error: 'No' }), 500, 'raised'],
  ["a proxy's error page", (_, res) => res.writeHead(404).end('<h1>'), 502, 'worker-status'],
  ['a redirect', (_, res) => res.writeHead(307, { location: '/call' }).end(), 502, 'worker-status'],
  ['nonsense', (_, res) => res.end('Hello'), 502, 'worker-nonsense'],
  ["another call's answer", (_, res) => reply(res, 200, { id: -1, result: 1 }), 502, 'worker-nonsense'],
  ['an endless answer', (_, res) => res.write(Buffer.alloc(17 << 20)), 502, 'worker-nonsense'],
  ['a dropped connection', (_, res) => res.destroy(), 502, 'worker-unreachable'],
  ['half an answer', (_, res) => res.write('{', () => res.destroy()), 502, 'worker-unreachable'],
  ['silence', () => {}, 503, 'worker-timeout'],
])('%s fails only its own request', async (_title, misbehave, status, code) => {
  const { url } = await mock((call, res) =>
    call.handler === 'pid' ? reply(res, 200, { id: call.id, result: 1 }) : misbehave(call, res),
  )
  const site = await siteWith({ url, timeout: code === 'worker-timeout' ? 2000 : undefined })
  expect((await site.get('/echo')).status).toBe(status)
  expect(site.errors.map((error) => error.code)).toEqual(code ? [code] : [])
  expect(await site.text('/pid')).toBe('1')
})

test("a server that is down gives 502, and the URL's password stays out of the log", async () => {
  const { server, url } = await mock(() => {})
  const site = await siteWith({ url })
  await once(server.close(), 'close')
  expect((await site.get('/echo')).status).toBe(502)
  expect(site.errors[0].message).toContain('ECONNREFUSED')
  expect(site.errors[0].stack).not.toContain('secret')
})

test('closing ends a call under way', async () => {
  let held
  const { url } = await mock((_, res) => {
    held = res
  })
  const site = await siteWith({ url })
  const response = site.get('/echo')
  await soon(() => held).toBeDefined()
  await site.close()
  expect((await response).status).toBe(503)
  await soon(() => held.destroyed).toBe(true)
})
