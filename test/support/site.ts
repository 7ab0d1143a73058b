import { once } from 'node:events'
import { symlinkSync } from 'node:fs'
import { createServer, request } from 'node:http'
import { join } from 'node:path'
import express from 'express'
import { onTestFinished } from 'vitest'
import { webdyne } from '../../src/index.ts'
import { folderWith } from './folder.ts'

/** Sends the path exactly as given, which `fetch` would not. */
function send(port, path, { method, headers = {}, body, form, json } = {}) {
  const payload =
    form !== undefined ? String(new URLSearchParams(form)) : json !== undefined ? JSON.stringify(json) : body
  const type = form !== undefined ? 'application/x-www-form-urlencoded' : json !== undefined && 'application/json'
  const all = {
    ...(type && { 'content-type': type }),
    ...(payload !== undefined && { 'content-length': Buffer.byteLength(payload) }),
    ...headers,
  }
  const options = {
    host: '127.0.0.1',
    port,
    path,
    method: method ?? (payload === undefined ? 'GET' : 'POST'),
    headers: all,
    agent: false,
  }
  return new Promise((resolve, reject) => {
    request(options, async (res) => {
      const bytes = await res.toArray().then(Buffer.concat, reject)
      resolve({ status: res.statusCode, headers: res.headers, bytes, text: bytes?.toString() })
    })
      .on('error', reject)
      .end(payload)
  })
}

/**
 * Serves files, named from the root, on loopback until the test ends. `../lib/x.ts` is in `lib`.
 * The host answers `host: not found`, and `host: MESSAGE` for `next(err)`. `errors` has what was logged or passed on.
 */
export async function serve(files = {}, options = {}, { mount, framework = express, attach = false } = {}) {
  const folder = folderWith({
    'pages/.keep': '',
    ...Object.fromEntries(Object.entries(files).map(([name, text]) => [`pages/${name}`, text])),
  })
  const errors = []
  const defaults = {
    root: folder.path('pages'),
    dataDir: folder.path('data'),
    errorShow: false,
    onError: (error) => errors.push(error),
  }
  let pages
  let app
  async function start() {
    await pages?.close()
    pages = webdyne({ ...defaults, ...(typeof options === 'function' ? await options(folder.root) : options) })
    app = framework()
    if (mount) mount(app, pages)
    else app.use(pages)
    app.use((_req, res) => res.status(404).type('text').send('host: not found'))
    app.use((error, _req, res, _next) => {
      errors.push(error)
      if (!res.headersSent)
        res
          .status(error.status ?? 500)
          .type('text')
          .send(`host: ${error.message}`)
    })
  }
  await start()
  const listener = createServer((req, res) => app(req, res)).listen(0, '127.0.0.1')
  if (attach) pages.attach(listener)
  await once(listener, 'listening')
  onTestFinished(async () => {
    listener.closeAllConnections()
    listener.close()
    await pages.close()
  })
  const { port } = listener.address()
  const jar = new Map()
  const get = (path, init) => send(port, path, init)
  return {
    dir: folder.root,
    url: `http://127.0.0.1:${port}`,
    server: listener,
    errors,
    get,
    text: async (path, init) => (await get(path, init)).text,
    /** As `get`, but keeps cookies as a browser does. */
    async visit(path, init = {}) {
      const cookie = [...jar].map((pair) => pair.join('=')).join('; ')
      const response = await get(path, { ...init, headers: { ...(cookie && { cookie }), ...init.headers } })
      for (const line of response.headers['set-cookie'] ?? []) jar.set(...line.match(/^([^=]*)=([^;]*)/).slice(1))
      return response
    },
    write: (name, text) => folder.write(`pages/${name}`, text),
    /** Gives the site this project's packages. */
    install: () => symlinkSync(join(import.meta.dirname, '../../node_modules'), folder.path('node_modules')),
    /** A new middleware on the same files and port. */
    restart: start,
    middleware: () => pages,
    close: () => pages.close(),
  }
}
