import { once } from 'node:events'
import { existsSync } from 'node:fs'
import { connect } from 'node:net'
import { setTimeout } from 'node:timers/promises'
import { describe, expect, test } from 'vitest'
import { folderWith } from '../support/folder.ts'
import { eventually, run, startServer } from './run.ts'

async function serving(files, args = [], options = {}) {
  const folder = folderWith(files)
  return Object.assign(await startServer(folder.root, ['serve', ...args], options), folder)
}

/** Says that it has begun, and waits for the file `go`. */
const SLOW = `<? console.log('begun'); while (!existsSync('go')) await setTimeout(10); return 'finished' ?>
__PERL__
import { existsSync } from 'node:fs'
import { setTimeout } from 'node:timers/promises'`
const EVENTS = '<start_html sse>\n__PERL__\nasync function* sse() { yield 1; await new Promise(() => {}) }'
const refuses = (server) =>
  server.get('/').then(
    () => false,
    () => true,
  )

test('serves pages and assets in production, with no reload script', async () => {
  const server = await serving({
    'pages/index.psp': '<start_html>*{NODE_ENV} <? self.req.get("x-a") ?>',
    'pages/a.css': 'a{}',
  })
  expect(await server.text('/', { headers: { 'x-a': 'b' } })).toMatch(/<body>production b<\/body><\/html>$/)
  expect(await server.text('/a.css')).toBe('a{}')
  const missing = await server.get('/none')
  expect([missing.status, await missing.text()]).toEqual([404, 'Not Found\n'])
})

test('an error tells the visitor nothing of the server, and is logged once', async () => {
  const server = await serving({
    'pages/a.psp': '<? throw new Error("secret") ?>',
    'pages/b.psp': "<? err('No', 403) ?>",
  })
  const [failed, refused] = [await server.get('/a'), await server.get('/b')]
  expect([failed.status, await failed.text()]).toEqual([500, 'Internal Server Error\n'])
  expect([refused.status, await refused.text()]).toEqual([403, 'No\n'])
  server.child.kill('SIGTERM')
  expect(await server.ended).toBe(0)
  expect(server.stderr.match(/^error.*\n.*/gm)).toEqual([expect.stringMatching(/secret\n {2}pages\/a.psp:1:/)])
})

test('a stray rejection is logged and survived, but an uncaught throw ends the process', async () => {
  const server = await serving({
    'pages/stray.psp': '<? void Promise.reject(new Error("stray")) ?>ok',
    'pages/throw.psp': '<? void setTimeout(() => { throw new Error("late") }) ?>ok',
  })
  await server.get('/stray')
  await eventually(() => server.stderr).toContain('pages/stray.psp:1:')
  expect(await server.text('/throw')).toBe('ok')
  expect(await server.ended).toBe(1)
  expect(server.stderr).toContain('pages/throw.psp:1:')
})

test('reads DOCUMENT_ROOT, which may be a file, and DOCUMENT_DEFAULT', async () => {
  const files = { 'www/home.psp': 'home', 'www/other.psp': 'other' }
  const byName = await serving(files, [], { env: { DOCUMENT_ROOT: 'www', DOCUMENT_DEFAULT: 'no.psp, home.psp' } })
  const byFile = await serving(files, [], { env: { DOCUMENT_ROOT: 'www/other.psp' } })
  expect([await byName.text('/'), await byFile.text('/')]).toEqual(['home', 'other'])
})

test('PORT is honoured, and a port in use is a clear error', async () => {
  const { root, port } = await serving({ 'pages/a.psp': '' })
  for (const call of [['serve'], ['serve', '--workers', '2'], ['dev']]) {
    const { code, stderr } = await run(root, ['webdyne', ...call], { env: { PORT: port } })
    expect([code, stderr]).toEqual([1, expect.stringContaining(`port ${port}: the port is in use`)])
  }
})

test('--log prints a line a request', async () => {
  const server = await serving({ 'pages/a.psp': 'a' }, ['--log', '--trust-proxy'])
  await server.get('/a?b=1')
  await server.get('/none', { method: 'POST', headers: { 'x-forwarded-for': 'a\tb\x9b' } })
  await eventually(() => server.stdout).toMatch(
    /\n\S+Z 127.0.0.1 GET \/a\?b=1 200 [\d.]+ms\n\S+Z a%09b%9B POST \/none 404 [\d.]+ms\n$/,
  )
})

test.for([
  [[], '127.0.0.1 http 127.0.0.1 /a?b', false],
  [['--trust-proxy', 'pages'], '10.0.0.2 https shop.example /a?b', true],
  [['--trust-proxy', '2'], '203.0.113.9 https shop.example /a?b', true],
  [['--trust-proxy', 'loopback,10.0.0.0/8', '--workers', '1'], '203.0.113.9 https shop.example /a?b', true],
  [['--trust-proxy=10.0.0.0/8'], '127.0.0.1 http 127.0.0.1 /a?b', false],
])('with %j, a forwarded request is from %s', async ([args, expected, isSecure]) => {
  const server = await serving(
    {
      'pages/a.psp': '<? void self.sessionId() ?>^{ip} ^{scheme} ^{hostname} <? self.req.originalUrl ?>',
      'webdyne.config.ts': "import { session } from 'express-webdyne'\nexport default { chain: [session()] }",
    },
    args,
  )
  const forwarded = { for: '198.51.100.1, 203.0.113.9, 10.0.0.2', proto: 'https', host: 'shop.example' }
  const headers = Object.fromEntries(Object.entries(forwarded).map(([name, value]) => [`x-forwarded-${name}`, value]))
  const response = await server.get('/a?b', { headers })
  expect(await response.text()).toBe(expected)
  expect(/^session=.*; Secure/.test(response.headers.get('set-cookie'))).toBe(isSecure)
})

describe.for([[[]], [['--workers', '2']]])('on SIGTERM, with %j', ([args]) => {
  test('requests finish, event streams and idle connections end, and extensions close', async () => {
    const config = "export default { chain: [{ name: 'x', close: () => console.log('closed') }] }"
    const files = { 'pages/slow.psp': SLOW, 'pages/events.psp': EVENTS, 'webdyne.config.ts': config }
    const server = await serving(files, [...args, '--grace', '600'])
    await once(
      connect(server.port, '127.0.0.1').on('error', () => {}),
      'connect',
    )
    const events = await server.get('/events', { headers: { accept: 'text/event-stream', connection: 'keep-alive' } })
    const slow = server.text('/slow', { headers: { connection: 'keep-alive' } })
    await eventually(() => server.stdout).toContain('begun')
    server.child.kill('SIGTERM')
    expect(await events.text()).toBe('data: 1\n\n')
    await eventually(() => refuses(server)).toBe(true)
    server.write('go', '')
    expect(await slow).toBe('finished\n')
    expect([await server.ended, server.stderr]).toEqual([0, ''])
    expect(server.stdout).toContain('closed')
  })

  test('a slow client gets the whole of a large page', async () => {
    const server = await serving({ 'pages/big.psp': '<? "x".repeat(24e6) ?>' }, [...args, '--grace', '600'])
    const response = await server.get('/big', { headers: { connection: 'keep-alive' } })
    server.child.kill('SIGTERM')
    await eventually(() => refuses(server)).toBe(true)
    await setTimeout(200)
    expect([(await response.text()).length, await server.ended]).toEqual([24e6, 0])
  })

  test('or on the message that stands for it on Windows, requests finish', async () => {
    const server = await serving({ 'pages/slow.psp': SLOW }, args, { stdio: ['pipe', 'pipe', 'pipe', 'ipc'] })
    const slow = server.text('/slow')
    await eventually(() => server.stdout).toContain('begun')
    server.child.send('shutdown')
    await eventually(() => refuses(server)).toBe(true)
    server.write('go', '')
    expect([await slow, await server.ended]).toEqual(['finished\n', 0])
  })

  test('a request that outlasts the grace period gets 503', async () => {
    const server = await serving({ 'pages/slow.psp': SLOW }, [...args, '--grace', '0'])
    const slow = server.get('/slow')
    await eventually(() => server.stdout).toContain('begun')
    server.child.kill('SIGTERM')
    expect([(await slow).status, await server.ended]).toEqual([503, 0])
  })
})

describe('--workers', () => {
  const PID = { 'pages/index.psp': '<? process.pid ?>' }
  const pidOf = async (server) => Number(await server.text('/'))

  /** A worker that is stopped accepts nothing, so the next request finds the other. */
  async function pidsOf(server) {
    const first = await pidOf(server)
    process.kill(first, 'SIGSTOP')
    const second = await pidOf(server)
    process.kill(first, 'SIGCONT')
    return [first, second]
  }

  test('replaces dead workers on the same port', async () => {
    const server = await serving(PID, ['--workers', '2'])
    const first = await pidsOf(server)
    expect(new Set(first).size).toBe(2)
    for (const pid of first) process.kill(pid, 'SIGKILL')
    await eventually(() => server.stderr.match(/ended \(SIGKILL\)/g)).toHaveLength(2)
    await eventually(() => refuses(server)).toBe(false)
    expect(new Set([...first, ...(await pidsOf(server))]).size).toBe(4)
    expect(server.stderr).toContain(`Worker ${first[0]} ended (SIGKILL)`)
  })

  test('no request waits for a worker that is killed', async () => {
    const server = await serving(PID, ['--workers', '2'])
    const doomed = await pidOf(server)
    process.kill(doomed, 'SIGSTOP')
    const answers = Array.from({ length: 6 }, () => pidOf(server))
    await Promise.race(answers)
    process.kill(doomed, 'SIGKILL')
    expect(await Promise.all(answers)).not.toContain(doomed)
  })

  test('reports a bad config once, and ends', async () => {
    const { root } = folderWith({ ...PID, 'webdyne.config.ts': 'export default { rot: 1 }' })
    const { code, stderr } = await run(root, ['webdyne', 'serve', '--workers', '3', '--port', '0'])
    expect([code, stderr.match(/^error/gm).length]).toEqual([1, 1])
  })

  test('backs off, and gives up when replacements cannot start', async () => {
    const server = await serving({ ...PID, 'webdyne.config.ts': 'export default {}' }, ['--workers', '1'])
    server.write('webdyne.config.ts', 'throw new Error("broken")')
    process.kill(Number(await server.text('/')), 'SIGKILL')
    expect(await server.ended).toBe(1)
    expect(server.stderr.match(/\d+(?= ms)/g)).toEqual(['100', '200', '400', '800', '1600'])
  })

  test('do not outlive the primary', async () => {
    const config =
      "import fs from 'node:fs'\nprocess.on('exit', () => fs.writeFileSync('ended', ''))\nexport default {}"
    const server = await serving({ ...PID, 'webdyne.config.ts': config }, ['--workers', '1'])
    server.child.kill('SIGKILL')
    await eventually(() => existsSync(server.path('ended'))).toBe(true)
  })
})
