import { spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { tmpdir } from 'node:os'
import { freePort } from './port.ts'

/** For `describe.skipIf`. Under CI nothing is skipped, so a missing server fails the tests. */
export const lacksRedis = !process.env.CI && spawnSync('redis-server', ['--version']).error !== undefined
if (lacksRedis) console.warn('Skipping the tests that need Redis: redis-server is not installed.')

function launch(port) {
  const flags = ['--bind', '127.0.0.1', '--port', String(port), '--save', '', '--dbfilename', `unused-${port}.rdb`]
  const child = spawn('redis-server', flags, { cwd: tmpdir(), stdio: ['ignore', 'pipe', 'inherit'] })
  const kill = () => child.kill('SIGKILL')
  process.once('exit', kill)
  child.once('close', () => process.off('exit', kill))
  return new Promise((resolve, reject) => {
    let log = ''
    child.stdout.on('data', (chunk) => {
      log += chunk
      if (log.includes('Ready to accept connections')) resolve(child)
    })
    child.once('error', reject)
    child.once('close', () => reject(new Error(`redis-server did not start:\n${log}`)))
  })
}

/** An empty Redis on a free loopback port. The caller must `stop()` it. */
export async function startRedis() {
  const port = await freePort()
  let child = await launch(port)
  const stop = async () => {
    if (child.exitCode !== null || child.signalCode !== null) return
    child.kill('SIGKILL')
    await once(child, 'close')
  }
  return {
    port,
    url: `redis://127.0.0.1:${port}`,
    stop,
    halt: stop,
    /** On the same port, and empty again. Works after `stop()` too. */
    async restart() {
      await stop()
      child = await launch(port)
    },
    /** Connections stay open, but nothing is answered until `resume()`. */
    pause: () => child.kill('SIGSTOP'),
    resume: () => child.kill('SIGCONT'),
  }
}
