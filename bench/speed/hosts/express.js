// One engine in Express, on a free loopback port, which it prints: `node express.js ENGINE`. A path is `/VIEW_DATA`.
import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout } from 'node:timers/promises'
import express from 'express'
import { dataOf } from '../data.js'
import { BUILD, PEERS } from '../peers.js'

const engine = process.argv[2]
// We compute no ETag for a dynamic page, so nobody does.
const app = express().set('etag', false)

/** Makes the handler of each path at its first request. This is cheaper than any route of Express's. */
function handlersBy(create) {
  const handlers = new Map()
  return (req, res, next) => {
    const handler = handlers.get(req.url)
    if (handler) return handler(req, res, next)
    return create(...req.url.slice(1).split('_')).then((made) =>
      handlers.set(req.url, made).get(req.url)(req, res, next),
    )
  }
}

/** A peer's compiled view goes straight to `res.send`, which is cheaper than `res.render`. */
async function peerHandler(view, dataName) {
  const data = dataOf(dataName)
  const render = await PEERS[engine].view({ 'logged-in': 'composed', slow: 'table' }[view] ?? view)
  if (view === 'slow') return async (_req, res) => res.send(render(await setTimeout(30, data)))
  if (view !== 'logged-in') return (_req, res) => res.send(render(data))
  const { default: expressSession } = await import('express-session')
  // In production it warns, at length, that the memory store is not for production.
  console.warn = () => {}
  const session = expressSession({ secret: 'benchmark', resave: false, saveUninitialized: false })
  return (req, res) =>
    session(req, res, () => {
      req.session.user ??= 'Ada'
      res.send(render({ ...data, user: req.session.user }))
    })
}

async function staticBytes(dataName) {
  const { renderFile } = await import('express-webdyne')
  return Buffer.from(await renderFile(join(BUILD, `pages/static_${dataName}.psp`)))
}

async function bufferHandler(_view, dataName) {
  const bytes = await staticBytes(dataName)
  const headers = { 'Content-Type': 'text/html; charset=utf-8', 'Content-Length': bytes.length }
  return (_req, res) => res.writeHead(200, headers).end(bytes)
}

async function fileHandler(view, dataName) {
  const folder = join(BUILD, 'files')
  mkdirSync(folder, { recursive: true })
  writeFileSync(join(folder, `${view}_${dataName}`), await staticBytes(dataName))
  return express.static(folder, { etag: false })
}

if (engine === 'webdyne') app.use((await import('express-webdyne')).webdyne({ root: join(BUILD, 'pages') }))
else if (engine === 'constant Buffer') app.use(handlersBy(bufferHandler))
else if (engine === 'express.static') app.use(handlersBy(fileHandler))
else if (engine !== 'Express alone') app.use(handlersBy(peerHandler))
app.get('/host-route', (_req, res) => res.send('ok'))

const server = app.listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}`))
