import { once } from 'node:events'
import { createServer, get } from 'node:http'
import { connect } from 'node:net'
import { text } from 'node:stream/consumers'
import { describe, expect, onTestFinished, test } from 'vitest'
import { WebSocket, WebSocketServer } from 'ws'
import { startServer } from '../cli/run.ts'
import { folderWith } from '../support/folder.ts'
import { lacksNginx, startManualsNginx } from '../support/nginx.ts'
import { formData } from '../support/server.ts'

async function sendRaw(port, head) {
  const socket = connect(port, '127.0.0.1')
  socket.write(`${head}\r\n\r\n`)
  return text(socket)
}

describe.skipIf(lacksNginx)("the manual's nginx configuration", () => {
  test('serves a site', async () => {
    const { root } = folderWith({
      'pages/who.psp': '^{ip} ^{scheme} *{HTTP_HOST} ^{hostname} [*{HTTP_X_FORWARDED_PREFIX}]',
      'pages/trigger.psp': '<? self.trigger("saved", "x".repeat(40_000)) ?>',
      'pages/upload.psp': '<? self.upload("f").size ?>',
      'pages/live.psp': '<start_html sse>\n__PERL__\nasync function* sse() { yield 1; await new Promise(() => {}) }',
      'webdyne.config.ts': 'export default { uploads: true }',
    })
    const server = await startServer(root, ['serve', '--trust-proxy'])
    const { url, port } = await startManualsNginx(server.port)

    const forged = { for: '203.0.113.9', proto: 'https', host: 'other.example', prefix: '/other' }
    const headers = Object.entries(forged).map(([name, value]) => [`x-forwarded-${name}`, value])
    expect(await (await fetch(`${url}/who`, { headers })).text()).toBe(`127.0.0.1 http 127.0.0.1:${port} 127.0.0.1 []`)
    expect(await sendRaw(port, 'GET /who HTTP/1.0')).toMatch(/^HTTP\/1.1 200 .* http example.com example.com \[]$/s)

    const [triggered] = await once(get(`${url}/trigger`, { maxHeaderSize: 100_000, agent: false }), 'response')
    expect(JSON.parse(triggered.resume().headers['hx-trigger']).saved).toHaveLength(40_000)

    const body = formData(['f', 'x'.repeat(2e6), 'a.txt'])
    expect(await (await fetch(`${url}/upload`, { method: 'POST', body, headers: { origin: url } })).text()).toBe(
      '2000000',
    )

    const events = (await fetch(`${url}/live`, { headers: { accept: 'text/event-stream' } })).body.getReader()
    expect(Buffer.from((await events.read()).value).toString()).toBe('data: 1\n\n')
    await events.cancel()
  })

  test('passes on a WebSocket, and no other upgrade', async () => {
    const server = createServer((req, res) => res.end(`upgrade: ${req.headers.upgrade}`)).listen(0, '127.0.0.1')
    new WebSocketServer({ server }).on('connection', (socket) => socket.send('hello'))
    onTestFinished(() => void server.close())
    await once(server, 'listening')
    const { port } = await startManualsNginx(server.address().port)

    const socket = new WebSocket(`ws://127.0.0.1:${port}/`)
    expect(String(await once(socket, 'message'))).toMatch(/^hello/)
    socket.terminate()
    const head = 'GET / HTTP/1.1\r\nHost: a\r\nConnection: upgrade, close\r\nUpgrade: h2c'
    expect(await sendRaw(port, head)).toMatch(/upgrade: undefined$/)
  })
})
