import { once } from 'node:events'
import { readdirSync } from 'node:fs'
import { connect } from 'node:net'
import express5 from 'express'
import express4 from 'express4'
import { onTestFinished, vi } from 'vitest'
import { readBody } from '../../src/http/body/index.ts'
import { folderWith } from './folder.ts'

export const EXPRESSES = [
  ['Express 5', express5],
  ['Express 4', express4],
]

export const LIMITS = { postMax: 64 * 1024, uploads: { maxFileSize: 1024 * 1024, maxFiles: 3 } }
export const FORM = { 'content-type': 'application/x-www-form-urlencoded' }
export const JSON_TYPE = { 'content-type': 'application/json' }
export const MULTIPART = { 'content-type': 'multipart/form-data; boundary=B' }

/** An app on loopback that lasts as long as the test. It collects errors, and answers with their status. */
export async function serve(handlers, express = express5) {
  const errors = []
  const app = express().use(handlers, (error, _req, res, _next) => {
    errors.push(error)
    if (!res.headersSent) res.status(error.status ?? 500).json({ code: error.code, reason: error.reason })
  })
  const server = app.listen(0, '127.0.0.1')
  await once(server, 'listening')
  onTestFinished(() => {
    server.closeAllConnections()
    server.close()
  })
  const { port } = server.address()
  const url = `http://127.0.0.1:${port}`

  async function post(body, headers = {}) {
    const response = await fetch(url, { method: 'POST', body, headers, duplex: 'half' })
    return { status: response.status, ...(await response.json()) }
  }

  /** Sends a request's head. The test writes the body, as slowly or as badly as it likes. */
  function open(headers = {}, start = 'POST / HTTP/1.1') {
    const socket = connect(port, '127.0.0.1').on('error', () => {})
    onTestFinished(() => socket.destroy())
    const lines = Object.entries({ host: `127.0.0.1:${port}`, ...headers }).map((pair) => pair.join(': '))
    socket.write([start, ...lines, '\r\n'].join('\r\n'))
    const client = { socket, received: '' }
    socket.on('data', (chunk) => {
      client.received += chunk
    })
    return client
  }

  return { app, server, url, errors, post, open }
}

/** A handler that reads the body and hands it to `use`. */
export const reading =
  (use, limits = LIMITS) =>
  async (req, res, next) => {
    try {
      await use(await readBody(req, res, limits), res, next)
    } catch (error) {
      next(error)
    }
  }

/** A handler that answers with what was submitted. */
export const echo = (limits = LIMITS) =>
  reading(async ({ fields, json, uploads }, res) => {
    const files = uploads.map(async ({ field, upload }) => [field, upload.filename, await upload.text()])
    res.json({ fields, json, files: await Promise.all(files) })
  }, limits)

/** Each entry is a name, a value and, for a file, its name. */
export function formData(...entries) {
  const form = new FormData()
  for (const [name, value, filename] of entries) {
    if (filename === undefined) form.append(name, value)
    else form.append(name, new Blob([value], { type: 'text/plain' }), filename)
  }
  return form
}

export const partHead = (parameters) => `--B\r\nContent-Disposition: form-data; ${parameters}\r\n\r\n`
export const part = (parameters, content) => `${partHead(parameters)}${content}\r\n`
export const LAST_PART = '--B--\r\n'

/** A body that is sent without a `Content-Length`. */
export const chunked = (text) => new Blob([text]).stream()

/** Gives the test a temporary folder of its own, and a way to list the uploads in it. */
export function watchTempFolder() {
  const { root } = folderWith()
  vi.stubEnv('TMPDIR', root)
  onTestFinished(() => vi.unstubAllEnvs())
  return Object.assign(() => readdirSync(root).filter((name) => name.startsWith('webdyne-upload-')), { root })
}

export const eventually = (check) => vi.waitFor(check, { timeout: 10_000, interval: 10 })
