import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { expect, onTestFinished, test } from 'vitest'
import { isRunning, siteWith, soon, WORKER } from './support.ts'

const built = (file) => JSON.stringify(pathToFileURL(join(import.meta.dirname, '../../../dist', file)))

const PROGRAM = `
  const { renderString } = await import(${built('index.js')})
  const { workers } = await import(${built('extensions/workers/index.js')})
  const chain = [workers({ w: { command: [process.execPath, ${JSON.stringify(WORKER)}] } })]
  chain[0].setup() // As a site that stays open would.
  console.log(await renderString('<json handler="w::stubborn">', { chain }))
  process.stdin.on('data', () => process.exit())
`

test('closing ends a worker that ignores the end of its input, and its child', async () => {
  const site = await siteWith()
  const [worker, child] = JSON.parse(await site.text('/stubborn'))
  expect([worker, child].map(isRunning)).toEqual([true, true])
  await site.close()
  expect(isRunning(worker)).toBe(false)
  await soon(() => isRunning(child)).toBe(false)
})

test.each([
  ['has nothing left to do', (server) => server.stdin.end()],
  ['calls process.exit()', (server) => server.stdin.write('exit')],
  ['gets SIGTERM', (server) => server.kill('SIGTERM')],
  ['gets SIGKILL', (server) => server.kill('SIGKILL')],
])('no worker outlives a server that %s', async (_title, end) => {
  const server = spawn(process.execPath, ['--input-type=module', '-e', PROGRAM], { stdio: ['pipe', 'pipe', 'inherit'] })
  onTestFinished(() => server.kill('SIGKILL'))
  const pids = String(await once(server.stdout, 'data')).match(/\d+/g)
  expect(pids.map(isRunning)).toEqual([true, true])
  end(server)
  await once(server, 'exit')
  await soon(() => pids.map(isRunning)).toEqual([false, false])
})
