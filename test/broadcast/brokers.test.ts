import { execFile } from 'node:child_process'
import { promisify } from 'node:util'
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest'
import { BrokerLink } from '../../src/broadcast/link.ts'
import { redisBroker } from '../../src/extensions/redis/index.ts'
import { postgresBroker } from '../../src/extensions/sql/index.ts'
import { webdyne } from '../../src/index.ts'
import { PROJECT } from '../cli/run.ts'
import { lacksPostgres, startPostgres } from '../support/postgres.ts'
import { lacksRedis, startRedis } from '../support/redis.ts'
import { eventually } from '../support/server.ts'
import { serve } from '../support/site.ts'
import { openSocket } from '../support/socket.ts'
import { LISTENER, listen } from './support.ts'

const FILES = {
  'socket.psp': LISTENER.replace('<start_html sse>', '<start_html ws="sse">'),
  'listen.psp': LISTENER,
  'plain.psp': 'plain',
  'say.psp': '<? await self.publish("room", "said") ?>',
}

const SERVERS = [
  { name: 'redisBroker', from: 'redis', make: redisBroker, isLacking: lacksRedis, start: startRedis },
  { name: 'postgresBroker', from: 'sql', make: postgresBroker, isLacking: lacksPostgres, start: startPostgres },
]

for (const { name, from, make, isLacking, start } of SERVERS)
  describe.skipIf(isLacking)(name, () => {
    let server
    let url
    beforeAll(async () => {
      server = await start()
      url = server.url ?? (await server.createDatabase())
    }, 60_000)
    afterAll(() => server?.stop())
    const machine = (options) => serve(FILES, { broker: make({ url, ...options }) }, { attach: true })

    test('every machine gets each message once, in the same order, even equal ones', async () => {
      const sites = [await machine(), await machine(), await machine({ channel: 'other-site' })]
      const [one, two, other] = await Promise.all(sites.map((site) => listen(site.url)))
      const texts = ['same', 'same', 'same', 'Zoë \0 \ud800 \n\'"\\{,}', ...Array.from({ length: 200 }, String)]
      await Promise.all(texts.flatMap((text) => [0, 1].map((by) => sites[by].middleware().publish('room', [by, text]))))
      await eventually(() => expect([one.messages.length, two.messages.length]).toEqual([408, 408]))
      expect(one.messages).toEqual(two.messages)
      for (const by of [0, 1]) expect(one.messages.flatMap((each) => (each[0] === by ? each[1] : []))).toEqual(texts)
      expect(other.messages).toEqual([])
      expect(sites.flatMap(({ errors }) => errors)).toEqual([])
    })

    test('the largest message arrives, and a larger one is refused', async () => {
      const site = await machine()
      const stream = await listen(site.url)
      const largest = 'x'.repeat((make({ url }).maxBytes ?? 512 * 1024) - '1\n"room"\n""'.length)
      await expect(site.middleware().publish('room', `${largest}x`)).rejects.toMatchObject({
        code: 'message-too-large',
      })
      await site.middleware().publish('room', largest)
      await eventually(() => expect(stream.messages).toEqual([largest]))
    })

    test('while it is down pages are served and `publish` fails, and when it is back subscribers are closed', async () => {
      const site = await machine()
      const before = await listen(site.url)
      const socket = await openSocket(`${site.url}/socket`)
      await server.halt()
      await eventually(() => expect(site.errors).toMatchObject([{ code: 'broker-down' }]))
      const late = await machine()
      const during = await listen(late.url)
      expect(await site.text('/plain')).toBe('plain')
      expect(await site.get('/say')).toMatchObject({ status: 503, text: expect.stringContaining('cannot be reached') })
      await server.restart()
      await site.get('/say')
      await Promise.all([before.ended, during.ended])
      expect(await socket.closed).toBe(1013)
      const after = await listen(late.url)
      await site.get('/say')
      await eventually(() => expect(after.messages).toEqual(['said']))
      expect([before.messages, during.messages]).toEqual([[], []])
    })

    test('a script that only publishes ends, but not before its message is out', async () => {
      const stream = await listen((await machine()).url)
      const script = `import { webdyne } from 'express-webdyne'
        import { ${name} } from 'express-webdyne/${from}'
        const pages = webdyne({ broker: ${name}({ url: '${url}' }) })
        await pages.publish('room', 1)
        pages.publish('room', 2)`
      await promisify(execFile)(process.execPath, ['--input-type=module', '-e', script], { cwd: PROJECT })
      await eventually(() => expect(stream.messages).toEqual([1, 2]))
    })

    test('bad options are refused, without quoting the URL', () => {
      expect(() => make(url)).toThrow('an object')
      expect(() => make({ url: undefined })).toThrow('`url`')
      expect(() => make({ url: 'http://me:hunter2@localhost' })).toThrow(/^(?!.*hunter2).*`url`/)
      expect(() => make({ url, chanel: 'a' })).toThrow('no option `chanel`')
      expect(() => webdyne({ broker: url })).toThrow('redisBroker')
    })
  })

test('a broker that goes silent is dropped, whether or not anything is published', async () => {
  vi.useFakeTimers()
  onTestFinished(() => vi.useRealTimers())
  const events = []
  let isSilent = false
  const broker = {
    connect:
      async ({ onMessage }) =>
      (text) =>
        isSilent ? new Promise(() => {}) : Promise.resolve(onMessage(text)),
  }
  const listener = { onMessage() {}, onDown: ({ code }) => events.push(code), onBack: () => events.push('back') }
  const link = new BrokerLink(broker, listener)
  await vi.advanceTimersByTimeAsync(120_000)
  expect(events).toEqual([])
  isSilent = true
  await vi.advanceTimersByTimeAsync(30_000)
  expect(events).toEqual(['broker-down', 'back'])
  const sending = link.send('a').catch((error) => error.message)
  await vi.advanceTimersByTimeAsync(6000)
  expect(await sending).toContain('has not answered for 5000 ms')
})
