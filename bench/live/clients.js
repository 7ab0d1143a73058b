// WebSocket clients that only count bytes, so that the server's work is what is measured.
import assert from 'node:assert/strict'
import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { connect } from 'node:net'

const AT_ONCE = 50
/** The text frame `40`, by which a client joins Socket.IO's main namespace. */
const JOIN = Buffer.from([0x81, 0x82, 0, 0, 0, 0, 0x34, 0x30])
/** The first of a ping's two bytes. No other frame here holds it. */
const PING = 0x89
const PONG = Buffer.from([0x8a, 0x80, 0, 0, 0, 0])

async function readUntil(socket, wanted) {
  for (let text = ''; !text.includes(wanted); ) text += (await once(socket, 'data'))[0].toString('latin1')
}

async function open(port, isSocketIo, onData) {
  const socket = connect(port, '127.0.0.1')
  const head = [
    `GET ${isSocketIo ? '/socket.io/?EIO=4&transport=websocket' : '/room'} HTTP/1.1`,
    `Host: 127.0.0.1:${port}`,
    'Connection: Upgrade',
    'Pragma: no-cache',
    'Cache-Control: no-cache',
    'User-Agent: Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/150.0.0.0 Safari/537.36',
    'Upgrade: websocket',
    `Origin: http://127.0.0.1:${port}`,
    'Sec-WebSocket-Version: 13',
    'Accept-Encoding: gzip, deflate, br, zstd',
    'Accept-Language: en-US,en;q=0.9',
    `Sec-WebSocket-Key: ${randomBytes(16).toString('base64')}`,
    'Sec-WebSocket-Extensions: permessage-deflate; client_max_window_bits',
  ]
  socket.write(`${head.join('\r\n')}\r\n\r\n`)
  await readUntil(socket, isSocketIo ? '0{"sid"' : '101 Switching')
  if (isSocketIo) await readUntil(socket.write(JOIN) && socket, '40{"sid"')
  return socket.on('data', onData)
}

export async function openClients(port, count, contender) {
  const sockets = []
  let awaited = 0
  let onArrived
  while (sockets.length < count) {
    const length = Math.min(AT_ONCE, count - sockets.length)
    sockets.push(...(await Promise.all(Array.from({ length }, () => open(port, contender === 'Socket.IO', onData)))))
  }
  function onData(chunk) {
    const hasPing = chunk.includes(PING)
    if (hasPing) this.write(PONG)
    awaited -= chunk.length - (hasPing ? 2 : 0)
    if (awaited <= 0) onArrived?.()
  }

  /** Runs `send`, and resolves when every client has had that many bytes. */
  async function receive(bytes, send) {
    awaited = bytes * count
    await Promise.all([new Promise((resolve) => (onArrived = resolve)), send()])
    assert.equal(awaited, 0, `${contender} sent more than it should`)
  }

  return { receive, first: sockets[0], close: () => sockets.map((socket) => socket.resetAndDestroy()) }
}
