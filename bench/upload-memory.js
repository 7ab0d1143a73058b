// How much a 200 MiB body raises the server's resident memory. Run `npm run build` first.
import assert from 'node:assert/strict'
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, mkdtempSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { request } from 'node:http'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { setTimeout as sleep } from 'node:timers/promises'
import { promisify } from 'node:util'

const MIB = 1024 * 1024
const BODY_MIB = 200
const GOAL_MIB = 100

const MULTIPART = 'multipart/form-data; boundary=boundary'
const partHead = (parameters) => `--boundary\r\nContent-Disposition: form-data; ${parameters}\r\n\r\n`
const FILE = { type: MULTIPART, head: partHead('name="f"; filename="big.bin"'), tail: '\r\n--boundary--\r\n' }

const PAGE = `__PERL__
export const before = (self) => self.upload('f').saveAs(process.env.TMPDIR + '/saved')`

const CASES = [
  { name: 'file, accepted and saved', ...FILE, maxFileMib: BODY_MIB, status: 200 },
  { name: 'file past uploads.maxFileSize', ...FILE, maxFileMib: 10, status: 413 },
  { name: 'text field past postMax', ...FILE, head: partHead('name="t"'), maxFileMib: BODY_MIB, status: 413 },
  { name: 'JSON past postMax', type: 'application/json', head: '"', tail: '"', maxFileMib: 10, status: 413 },
]

async function serve(maxFileMib) {
  const { default: express } = await import('express')
  const { webdyne } = await import('../dist/index.js')
  const pages = webdyne({ root: join(tmpdir(), 'pages'), uploads: { maxFileSize: maxFileMib * MIB }, errorShow: false })
  const app = express().use(pages, (error, _req, res, _next) => res.status(error.status).end(error.message))
  const server = app.listen(0, '127.0.0.1', () => {
    process.send({ port: server.address().port, before: process.memoryUsage.rss() })
  })
  // The kernel's high-water mark, which misses no peak as sampling could.
  process.on('message', () => process.send({ peak: process.resourceUsage().maxRSS * 1024 }))
  process.on('disconnect', () => process.exit())
}

/** Sends no `Content-Length`, so that the server cannot refuse the body unread. */
async function send(port, { type, head, tail }) {
  const req = request({ host: '127.0.0.1', port, method: 'POST', headers: { 'content-type': type } })
  const chunk = Buffer.alloc(MIB, 'x')
  const answered = once(req, 'response')
  const write = promisify(req.write).bind(req)
  await write(head)
  for (let sent = 0; sent < BODY_MIB; sent++) await write(chunk)
  req.end(tail)
  const [res] = await answered
  return { status: res.statusCode, message: await text(res) }
}

/** Each case gets a new process, so its figure includes compiling the page and loading the multipart parser. */
async function measure(testCase) {
  const folder = mkdtempSync(join(tmpdir(), 'webdyne-bench-'))
  mkdirSync(join(folder, 'pages'))
  writeFileSync(join(folder, 'pages/index.psp'), PAGE)
  const server = fork(new URL(import.meta.url), [testCase.maxFileMib], { env: { ...process.env, TMPDIR: folder } })
  try {
    const [{ port, before }] = await once(server, 'message')
    const { status, message } = await send(port, testCase)
    assert.equal(status, testCase.status, message)
    await sleep(500)
    assert.deepEqual(readdirSync(folder), status === 200 ? ['pages', 'saved'] : ['pages'])
    if (status === 200) assert.equal(statSync(join(folder, 'saved')).size, BODY_MIB * MIB)
    server.send('peak')
    const [{ peak }] = await once(server, 'message')
    return (peak - before) / MIB
  } finally {
    server.kill()
    rmSync(folder, { recursive: true, force: true })
  }
}

if (process.send) await serve(Number(process.argv[2]))
else {
  console.log(`Rise in the server's peak RSS for a ${BODY_MIB} MiB body (goal: under ${GOAL_MIB} MiB)`)
  for (const testCase of CASES) {
    const rise = await measure(testCase)
    console.log(
      `${testCase.name.padEnd(32)}${rise.toFixed(0).padStart(4)} MiB${rise < GOAL_MIB ? '' : '  over the goal'}`,
    )
    if (rise >= GOAL_MIB) process.exitCode = 1
  }
}
