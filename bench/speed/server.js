// One contender on a free loopback port, which it prints. `node server.js KIND`
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import express from 'express'
import * as data from './lib/data.js'
import { PAGES, PEERS, VIEWS, viewsOf } from './peers.js'

const kind = process.argv[2]
const app = express()
const hostRoute = (_req, res) => res.writeHead(200, { 'Content-Type': 'text/plain', 'Content-Length': 2 }).end('ok')

async function constantPages() {
  const { renderFile } = await import('../../dist/index.js')
  const bytesOf = async (page) => Buffer.from(await renderFile(join(PAGES, `${page}.psp`)))
  return { small: await bytesOf('small'), rows13: await bytesOf('each13'), rows1000: await bytesOf('each1000') }
}

if (kind === 'webdyne') {
  const { webdyne } = await import('../../dist/index.js')
  app.use(webdyne({ root: PAGES }))
  app.get('/host/route', hostRoute)
} else if (kind === 'host') app.get('/host/route', hostRoute)
else if (kind === 'limit') {
  const pages = await constantPages()
  app.use((req, res) => {
    const bytes = pages[req.url.slice(1)]
    res.writeHead(200, { 'Content-Type': 'text/html; charset=utf-8', 'Content-Length': bytes.length }).end(bytes)
  })
} else if (kind === 'files') {
  const folder = mkdtempSync(join(tmpdir(), 'webdyne-bench-'))
  writeFileSync(join(folder, 'rows13.html'), (await constantPages()).rows13)
  process.on('exit', () => rmSync(folder, { recursive: true })).on('SIGTERM', () => process.exit())
  app.use(express.static(folder))
} else {
  // The leanest adapter there can be, so that no peer is held back by its own.
  const { extension } = PEERS[kind]
  const views = await viewsOf(kind)
  const byFile = new Map(Object.entries(views).map(([name, view]) => [join(VIEWS, `${name}.${extension}`), view]))
  app.engine(extension, (file, locals, done) => done(null, byFile.get(file)(locals)))
  app.set('view engine', extension).set('views', VIEWS)
  app.get('/rows13', (_req, res) => res.render('rows', { ...data.rows13 }))
  app.get('/small', (_req, res) => res.render('small', { ...data.small }))
  app.get('/rows1000', (_req, res) => res.render('rows', { ...data.rows1000 }))
  app.get('/slow', async (_req, res) => res.render('rows', { ...(await data.slow()) }))
}

process.on('message', () => process.send(process.memoryUsage())).on('disconnect', () => process.exit())
const server = app.listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${server.address().port}`))
