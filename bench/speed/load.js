// A load generator for loopback. wrk and autocannon count in whole seconds and abandon the requests in flight, and short
// turns with an exact count of requests need neither to happen.
import { connect } from 'node:net'

const TIMEOUT_MS = 30_000
const buffer = Buffer.allocUnsafe(1 << 20)

/** A keep-alive connection with one request in flight. It reads a response's head, and only counts its body. */
class Connection {
  #head = ''
  #bodyLeft = 0
  #onResponse

  constructor(port, request) {
    this.request = request
    this.socket = connect({
      host: '127.0.0.1',
      port,
      noDelay: true,
      onread: { buffer, callback: (n) => this.#read(n) },
    })
  }

  #read(length) {
    if (this.#bodyLeft > 0) this.#bodyLeft -= length
    else {
      const before = this.#head.length
      const head = this.#head + buffer.latin1Slice(0, Math.min(length, 1024))
      const end = head.indexOf('\r\n\r\n')
      this.#head = end < 0 ? head : ''
      if (end < 0) return
      const size = /^HTTP\/1\.1 200 .*?\r\ncontent-length: (\d+)/is.exec(head)?.[1]
      if (!size) return void this.socket.destroy(new Error(`Expected 200 with a length, and got:\n${head}`))
      this.#bodyLeft = Number(size) - (before + length - end - 4)
    }
    if (this.#bodyLeft === 0) this.#onResponse()
  }

  /** Repeats the request until `deadline`, and gives the number of responses. */
  repeatUntil(deadline) {
    return new Promise((resolve, reject) => {
      let count = 0
      this.socket.on('error', reject).on('close', () => reject(new Error('The server closed a connection')))
      this.#onResponse = () => {
        count++
        if (performance.now() < deadline) this.socket.write(this.request)
        else resolve(count)
      }
      this.socket.write(this.request)
    })
  }
}

/** Opens connections to a path. Each has had one answer, so the server has done with accepting it. */
export async function openConnections(port, path, { cookie, connections = 16 }) {
  const request = Buffer.from(`GET ${path} HTTP/1.1\r\nHost: 127.0.0.1\r\n${cookie ? `Cookie: ${cookie}\r\n` : ''}\r\n`)
  const all = Array.from({ length: connections }, () => new Connection(port, request))
  const close = (error) => {
    clearTimeout(timer)
    for (const { socket } of all) socket.destroy(error)
  }
  const timer = setTimeout(close, TIMEOUT_MS, new Error(`${path} did not answer in time`))
  async function run(milliseconds) {
    const start = performance.now()
    const counts = await Promise.all(all.map((connection) => connection.repeatUntil(start + milliseconds)))
    return { count: counts.reduce((sum, count) => sum + count), seconds: (performance.now() - start) / 1000 }
  }
  await run(0)
  return { run, close }
}
