import { once } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import compression from 'compression'
import { describe, expect, test, vi } from 'vitest'
import { raw } from '../../src/html/html.ts'
import { formatEvent } from '../../src/http/event-format.ts'
import { acceptsEvents, sendEvents } from '../../src/http/events.ts'
import { EXPRESSES, eventually, serve } from '../support/server.ts'

const GET = 'GET / HTTP/1.1'
const forever = new Promise(() => {})

/** Serves a generator. `ended` is called when `sendEvents` resolves. */
async function stream(generate, options = {}, before = [], express = undefined) {
  const controller = new AbortController()
  const ended = vi.fn()
  const send = (_req, res, next) =>
    sendEvents(res, generate(res, controller.signal), { signal: controller.signal, ...options }).then(ended, next)
  return { ...(await serve([...before, send], express)), controller, ended }
}

/** A generator that never waits, with a count of what it has given. */
function endless(value) {
  const state = { count: 0, isClosed: false, res: undefined }
  function* generate(res) {
    state.res = res
    try {
      for (; ; state.count++) yield value
    } finally {
      state.isClosed = true
    }
  }
  return { state, generate }
}

test.each([
  ['a\nb\r\nc\rd', 'data: a\ndata: b\ndata: c\ndata: d\n\n'],
  ['<b>&', 'data: &lt;b&gt;&amp;\n\n'],
  [raw('<b>\r</b>'), 'data: <b>\ndata: </b>\n\n'],
  [0, 'data: 0\n\n'],
  ['', 'data: \n\n'],
  [null, ''],
  [{ a: '<' }, 'data: {"a":"\\u003c"}\n\n'],
  [{ id: 7 }, 'data: {"id":7}\n\n'],
  [{ data: 1, other: 2 }, 'data: {"data":1,"other":2}\n\n'],
  [{ event: 'done' }, 'event: done\ndata: \n\n'],
  [{ event: 'e', id: 0, retry: 5, data: [1] }, 'event: e\nid: 0\nretry: 5\ndata: [1]\n\n'],
  [{ event: 'a\n\ndata: x', id: '1\r2', data: '' }, 'event: a data: x\nid: 1 2\ndata: \n\n'],
])('the event %j', async (value, text) => {
  expect(await formatEvent(value)).toBe(text)
})

test('retry must be a number', async () => {
  await expect(formatEvent({ retry: '1\ndata: x' })).rejects.toThrow('retry')
})

test.each([
  [{ accept: 'text/event-stream' }, true],
  [{ accept: 'text/html, Text/Event-Stream;q=0.5' }, true],
  [{ accept: 'text/event-stream; q=0.0' }, false],
  [{ accept: '*/*' }, false],
  [{}, false],
  [{ accept: 'text/html, text/event-stream', 'hx-request': 'true' }, true],
  [{ accept: 'text/html, text/event-stream', 'hx-request': 'true', 'hx-boosted': 'true' }, false],
  [{ accept: 'text/html, text/event-stream', 'hx-history-restore-request': 'true' }, false],
])('%j accepts events: %s', (headers, accepts) => {
  expect(acceptsEvents(headers)).toBe(accepts)
})

describe.each(EXPRESSES)('%s', (_, express) => {
  describe.each([
    ['alone', []],
    ['behind compression', [compression({ threshold: 0 })]],
  ])('%s', (_, before) => {
    test('an event arrives while the generator still waits', async () => {
      async function* generate() {
        yield 'one'
        await forever
      }
      const { headers, body } = await fetch((await stream(generate, {}, before, express)).url)
      expect(headers.get('content-type')).toBe('text/event-stream; charset=utf-8')
      expect(headers.get('cache-control')).toBe('no-cache, no-transform')
      expect(Buffer.from((await body.getReader().read()).value).toString()).toBe('data: one\n\n')
    })

    test('a client that does not read holds the generator back, until it reads or leaves', async () => {
      const event = 'x'.repeat(64 * 1024)
      const { state, generate } = endless(event)
      const site = await stream(generate, {}, before, express)
      const { socket } = site.open({ 'accept-encoding': 'gzip' }, GET)
      socket.pause()
      await eventually(async () => {
        const { count } = state
        await sleep(50)
        expect([state.count, state.res.writableNeedDrain]).toEqual([count, true])
      })
      expect(state.res.writableLength).toBeLessThan(3 * event.length)

      const held = state.count
      socket.resume()
      await eventually(() => expect(state.count).toBeGreaterThan(held))
      socket.destroy()
      await eventually(() => expect([state.isClosed, site.ended.mock.calls.length]).toEqual([true, 1]))
    })
  })
})

test('the response ends with the events', async () => {
  const site = await stream(() => ['a', undefined, Promise.resolve('b')])
  expect(await (await fetch(site.url)).text()).toBe('data: a\n\ndata: b\n\n')
  expect(site.ended).toHaveBeenCalledOnce()
})

test('a silent stream is kept alive, and is over when the client leaves', async () => {
  async function* generate() {
    yield await forever
  }
  const site = await stream(generate, { keepAliveMs: 5 })
  const client = site.open({}, GET)
  await eventually(() => expect(client.received).toMatch(/\r\n:\n\n.*\r\n:\n\n/s))
  client.socket.destroy()
  await eventually(() => expect(site.ended).toHaveBeenCalledOnce())
})

test('a generator that never waits or writes leaves room for the rest of the server', async () => {
  const { state, generate } = endless(null)
  const site = await stream(generate)
  const response = await fetch(site.url)
  site.controller.abort()
  expect(await response.text()).toBe('')
  expect(state.isClosed).toBe(true)
})

test('the signal ends the stream; only a fault other than the abort is reported', async () => {
  for (const fault of [undefined, new Error('late')]) {
    const onLateError = vi.fn()
    async function* generate(_res, signal) {
      await once(signal, 'abort')
      yield Promise.reject(fault ?? signal.reason)
    }
    const site = await stream(generate, { onLateError })
    const response = await fetch(site.url)
    site.controller.abort()
    expect(await response.text()).toBe('')
    expect(onLateError.mock.calls).toEqual(fault ? [[fault]] : [])
  }
})

test('a throw ends the stream and is passed on, not sent', async () => {
  const site = await stream(function* () {
    yield 'a'
    throw new Error('secret')
  })
  expect(await (await fetch(site.url)).text()).toBe('data: a\n\n')
  expect(site.errors).toMatchObject([{ message: 'secret' }])
})

test('a page may end the response itself', async () => {
  const site = await stream(function* (res) {
    res.end()
    yield 'late'
  })
  expect(await (await fetch(site.url)).text()).toBe('')
  expect([site.errors, site.ended.mock.calls.length]).toEqual([[], 1])
})

test('HEAD does not run the generator', async () => {
  const { state, generate } = endless('x')
  expect((await fetch((await stream(generate)).url, { method: 'HEAD' })).status).toBe(200)
  expect(state.res).toBeUndefined()
})
