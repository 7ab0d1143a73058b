import { text } from 'node:stream/consumers'
import { onTestFinished } from 'vitest'
import { WebSocket } from 'ws'

/**
 * A WebSocket that lasts as long as the test. `closed` gives its close code. If the handshake is turned down, the
 * result has only `status`, `headers` and `text`.
 */
export function openSocket(url, { protocols, ...options } = {}) {
  const socket = new WebSocket(url.replace('http', 'ws'), protocols, options)
  onTestFinished(() => socket.terminate())
  const client = { socket, messages: [], send: (data) => socket.send(data) }
  client.closed = new Promise((resolve) =>
    socket.on('close', (code, reason) => {
      client.reason = String(reason)
      resolve(code)
    }),
  )
  socket.on('message', (data, isBinary) => client.messages.push(isBinary ? [...data] : String(data)))
  socket.on('upgrade', ({ statusCode: status, headers }) => Object.assign(client, { status, headers }))
  return new Promise((resolve, reject) => {
    socket.on('open', () => resolve(client)).on('error', reject)
    socket.on('unexpected-response', async (_, response) =>
      resolve({ status: response.statusCode, headers: response.headers, text: await text(response) }),
    )
  })
}
