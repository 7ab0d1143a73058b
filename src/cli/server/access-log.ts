import type { RequestListener } from 'node:http'
import { addressOf } from '../../tooling/index.ts'

/** A visitor's text stays one field of one line. */
const field = (text: string): string =>
  text.replace(/[^!-~]/g, (char) => `%${char.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`) || '-'

/** Prints time, address, method, URL, status and duration when each response ends. The status is `-` if none was sent. */
export function logging(listener: RequestListener): RequestListener {
  return (req, res) => {
    const start = performance.now()
    const asked = `${field(addressOf(req))} ${req.method} ${field(req.url ?? '')}`
    res.once('close', () => {
      const answered = `${res.headersSent ? res.statusCode : '-'} ${(performance.now() - start).toFixed(1)}ms`
      process.stdout.write(`${new Date().toISOString()} ${asked} ${answered}\n`)
    })
    listener(req, res)
  }
}
