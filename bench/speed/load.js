import { execFile, spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { availableParallelism } from 'node:os'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { PAGES } from './peers.js'

const has = (command, ...args) => spawnSync(command, args).error === undefined
const hasWrk = has('wrk', '--version')
const canPin = availableParallelism() > 1 && spawnSync('taskset', ['-c', '1', 'true']).status === 0

export const LOAD_TOOL = hasWrk ? 'wrk' : 'autocannon'

/** The server and the load each get a core of their own. */
const onCore = (core, command) =>
  canPin ? ['taskset', ['-c', String(core), ...command]] : [command[0], command.slice(1)]

const PROJECT = join(import.meta.dirname, '../..')

/** Starts a contender in a process of its own. `serve` is the `webdyne serve` command. */
export async function startServer(kind) {
  const { bin } = (await import('../../package.json', { with: { type: 'json' } })).default
  const script =
    kind === 'serve'
      ? [join(PROJECT, bin.webdyne), 'serve', PAGES, '--port', '0']
      : [join(import.meta.dirname, 'server.js'), kind]
  const stdio = ['ignore', 'pipe', 'pipe', ...(kind === 'serve' ? [] : ['ipc'])]
  const child = spawn(...onCore(0, [process.execPath, ...script]), { cwd: import.meta.dirname, stdio })
  process.on('exit', () => child.kill())
  const url = await new Promise((resolve, reject) => {
    let said = ''
    const listen = (text) => {
      said += text
      const found = /http:\/\/127\.0\.0\.1:\d+/.exec(said)
      if (found) resolve(found[0])
    }
    child.stdout.on('data', listen)
    child.stderr.on('data', listen)
    child.on('exit', () => reject(new Error(`The server "${kind}" ended: ${said}`)))
  })
  return {
    url,
    async memory() {
      child.send('memory')
      return (await once(child, 'message'))[0]
    },
    async stop() {
      child.kill()
      await once(child, 'exit')
    },
  }
}

/** Loads a URL on loopback. Any failed request fails the run. */
export async function load(url, { seconds = 1, connections = 32 } = {}) {
  if (!hasWrk) {
    const result = await (await import('autocannon')).default({ url, connections, duration: seconds })
    if (result.non2xx + result.errors > 0) throw new Error(`Requests to ${url} failed`)
    return { requests: result.requests.total, rate: result.requests.total / result.duration }
  }
  const { stdout } = await promisify(execFile)(...onCore(1, ['wrk', '-t1', `-c${connections}`, `-d${seconds}s`, url]))
  if (/Non-2xx|Socket errors/.test(stdout)) throw new Error(`Requests to ${url} failed:\n${stdout}`)
  return {
    requests: Number(/(\d+) requests in/.exec(stdout)[1]),
    rate: Number(/Requests\/sec:\s*([\d.]+)/.exec(stdout)[1]),
  }
}
