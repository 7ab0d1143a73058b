import { describe, expect, test } from 'vitest'
import { renderString, webdyne } from '../../src/index.ts'
import { startServer } from '../cli/run.ts'
import { folderWith } from '../support/folder.ts'
import { eventually } from '../support/server.ts'
import { serve } from '../support/site.ts'
import { LISTENER, listen } from './support.ts'

const code = (text) => `<? await run(self) ?>\n__PERL__\nasync function run(self) { ${text} }`

describe('in one process', () => {
  test('each subscriber of a channel gets its messages in order, as a copy of its own', async () => {
    const result = await renderString(
      code(`
        await self.publish('a', 'too early')
        const [one, two] = [self.subscribe('a'), self.subscribe('a')]
        const sent = { list: [1], when: new Date(0), absent: undefined }
        await Promise.all([self.publish('a', sent), self.publish('b', 2), self.publish('a', null)])
        sent.list.push(2)
        ;(await one.next()).value.list.push(3)
        return raw(JSON.stringify((await Promise.all([two.next(), two.next()])).map(({ value }) => value)))`),
    )
    expect(JSON.parse(result)).toEqual([{ list: [1], when: '1970-01-01T00:00:00.000Z' }, null])
  })

  test('a stream hears another request and the host, but not another site', async () => {
    const files = { 'listen.psp': LISTENER, 'say.psp': code(`await self.publish('room', self.params.text)`) }
    const [site, other] = [await serve(files), await serve(files)]
    const stream = await listen(site.url)
    await other.get('/say?text=no')
    await site.get('/say?text=one')
    await site.middleware().publish('room', 'two')
    await eventually(() => expect(stream.messages).toEqual(['one', 'two']))
  })

  test('a subscription ends with its request, even while the generator waits for it', async () => {
    const site = await serve({
      'listen.psp': `<start_html sse>\n__PERL__\nasync function* sse(self) {
        try { for await (const each of self.subscribe('room')) yield each } finally { self.context.site.report('freed') }
      }`,
    })
    ;(await listen(site.url)).leave()
    await eventually(() => expect(site.errors.map(({ reason }) => reason)).toEqual(['freed']))
  })

  test('a loop that publishes does not outrun a client that reads', async () => {
    const site = await serve({ 'listen.psp': LISTENER })
    const stream = await listen(site.url)
    for (let n = 0; n < 12_000; n++) await site.middleware().publish('room', n)
    await eventually(() => expect(stream.messages).toHaveLength(12_000))
    expect(stream.messages.every((n, index) => n === index)).toBe(true)
  })

  test('a client that does not read is closed, and holds up nobody', async () => {
    const site = await serve({ 'listen.psp': LISTENER })
    const [stuck, reader] = [await listen(site.url), await listen(site.url)]
    stuck.response.pause()
    for (let n = 0; n < 400; n++) await site.middleware().publish('room', 'x'.repeat(64_000))
    await eventually(() => expect(reader.messages).toHaveLength(400))
    stuck.response.resume()
    await stuck.ended
    expect(stuck.messages.length).toBeLessThan(400)
    expect(site.errors).toEqual([])
  })

  test('a page whose subscription falls too far behind gets 503', async () => {
    const site = await serve({
      'a.psp': code(`self.subscribe('a'); for (let n = 0; n <= 10_000; n++) await self.publish('a', n)`),
    })
    expect((await site.get('/a')).status).toBe(503)
    expect(site.errors[0].code).toBe('messages-missed')
  })

  test.for([
    ['undefined', 'It is undefined'],
    ['() => {}', 'It is of the type Function'],
    ['{ n: 1n }', '`n` is of the type BigInt'],
    ['{ n: NaN }', '`n` is NaN'],
    ['[new Map()]', '`0` is of the type Map'],
    ['{ row: Promise.resolve() }', '`row` is of the type Promise'],
    ['Buffer.from("a")', 'It is of the type Uint8Array'],
    ['((a) => (a.a = a))({})', 'circular'],
  ])('%s is not JSON', async ([data, why]) => {
    const error = await renderString(code(`\nawait self.publish('a', ${data})`)).catch((error) => error)
    expect(error).toMatchObject({ code: 'message-not-json', line: 4, message: expect.stringContaining(why) })
  })

  test('a message that is too large, a bad channel and a closed site are errors', async () => {
    const pages = webdyne({ root: folderWith().root })
    await expect(pages.publish('a', 'é'.repeat(300_000))).rejects.toThrow(/too large.* 600008 bytes.* 524288/)
    await expect(pages.publish(undefined, 1)).rejects.toThrow('The channel of `publish()`')
    await expect(renderString('<? self.subscribe("") ?>')).rejects.toThrow('The channel of `subscribe()`')
    await pages.close()
    await expect(pages.publish('a', 1)).rejects.toMatchObject({ code: 'closing' })
  })

  test('a failure that nobody waits for goes to onError', async () => {
    const site = await serve({ 'a.psp': code(`self.publish('a'); return 'sent'`) })
    expect(await site.text('/a')).toContain('sent')
    await eventually(() => expect(site.errors).toMatchObject([{ code: 'message-not-json', line: 3 }]))
  })

  test("an extension's own `publish` wins", async () => {
    const chain = [{ name: 'blog', members: { publish: () => 'mine' } }]
    expect(await renderString('<? self.publish() ?>', { chain })).toBe('mine')
  })
})

test('with no set-up, a message reaches every worker of `webdyne serve`', async () => {
  const { root } = folderWith({
    'pages/listen.psp': LISTENER.replace('{\n', "{\nself.header('pid', process.pid)\n"),
    'pages/say.psp': code(`for (let n = 0; n < 50; n++) self.publish('room', n)`),
  })
  const server = await startServer(root, ['serve', '--workers', '2'])
  // A worker that is stopped accepts no connection.
  const first = await listen(server.url)
  const pid = Number(first.response.headers.pid)
  process.kill(pid, 'SIGSTOP')
  const second = await listen(server.url).finally(() => process.kill(pid, 'SIGCONT'))
  expect(Number(second.response.headers.pid)).not.toBe(pid)
  await server.get('/say')
  const all = Array.from({ length: 50 }, (_, n) => n)
  await eventually(() => expect([first.messages, second.messages]).toEqual([all, all]))
})
