// One contender's chat room. Each sends every client the same line of markup.
import { once } from 'node:events'
import { createServer } from 'node:http'
import { setTimeout as sleep } from 'node:timers/promises'

const ESCAPES = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' }
const escaped = (text) => text.replace(/[&<>"]/g, (char) => ESCAPES[char])
const markupOf = ({ n, name, text }) => `<li id="line-${n}"><b>${escaped(name)}</b> ${escaped(text)}</li>`

/** Each sets the server up, and gives the function that broadcasts a line. */
const CONTENDERS = {
  async webdyne(server) {
    const [{ default: express }, { webdyne }] = await Promise.all([import('express'), import('../../dist/index.js')])
    const pages = webdyne({ root: new URL('pages', import.meta.url) })
    pages.attach(server.on('request', express().use(pages)))
    return (line) => pages.publish('room', line)
  },

  async 'Socket.IO'(server) {
    const { Server } = await import('socket.io')
    const io = new Server(server, { transports: ['websocket'], perMessageDeflate: false, pingInterval: 3_600_000 })
    // Its manual's advice for memory.
    io.engine.on('connection', (socket) => Object.assign(socket, { request: null }))
    const broadcast = (line) => io.to('room').emit('line', markupOf(line))
    io.on('connection', (socket) => socket.on('line', broadcast).join('room'))
    return broadcast
  },

  async ws(server) {
    const { WebSocketServer } = await import('ws')
    const sockets = new WebSocketServer({ server })
    function broadcast(line) {
      const bytes = Buffer.from(markupOf(line))
      for (const socket of sockets.clients) socket.send(bytes, { binary: false })
    }
    sockets.on('connection', (socket) =>
      socket.on('error', console.error).on('message', (data) => broadcast(JSON.parse(data))),
    )
    return broadcast
  },
}

const server = createServer()
const broadcast = await CONTENDERS[process.argv[2]](server)
await once(server.listen(0, '127.0.0.1'), 'listening')

const COMMANDS = {
  async broadcast(lines) {
    for (const line of lines) await broadcast(line)
  },
  cpu: () => process.cpuUsage(),
  async memory() {
    for (let pass = 0; pass < 3; pass++) {
      // This also gives free pages back to the system, so that the resident size counts what is in use.
      await globalThis.gc({ type: 'major', execution: 'async', flavor: 'last-resort' })
      await sleep(200)
    }
    return process.memoryUsage()
  },
}

process.on('message', async ([name, argument]) => process.send((await COMMANDS[name](argument)) ?? null))
process.on('disconnect', () => process.exit())
process.send(server.address().port)
