// Each engine runs in a process of its own, so that none changes how V8 compiles or collects for another.
import assert from 'node:assert/strict'
import { spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { join } from 'node:path'
import { openConnections } from './load.js'
import { BUILD } from './peers.js'

const PROBE = new URL('hosts/probe.js', import.meta.url).href
const SERVE = [join(import.meta.dirname, '../../bin/webdyne.js'), 'serve', 'pages', '--port', '0']

/** Where `taskset` exists, the load runs on the second core and the measured processes on the first. */
const isPinned = spawnSync('taskset', ['-a', '-p', '-c', '1', String(process.pid)]).status === 0

async function start(host, engine) {
  const script = host === 'serve' ? SERVE : [join(import.meta.dirname, `hosts/${host}.js`), engine]
  const [command, ...args] = [
    ...(isPinned ? ['taskset', '-c', '0'] : []),
    process.execPath,
    '--import',
    PROBE,
    ...script,
  ]
  const env = { ...process.env, NODE_ENV: 'production' }
  const child = spawn(command, args, { cwd: BUILD, env, stdio: ['ignore', 'pipe', 'inherit', 'ipc'] })
  const ended = once(child, 'exit')
  const failure = ended.then(() => Promise.reject(new Error(`The process of ${engine} (${host}) ended`)))
  const next = async (emitter, event) => (await Promise.race([once(emitter, event), failure]))[0]
  const firstLine = String(await next(child.stdout, 'data'))
  child.stdout.resume()
  return {
    port: /127\.0\.0\.1:(\d+)/.exec(firstLine)?.[1],
    ask(...message) {
      child.send(message)
      return next(child, 'message')
    },
    stop() {
      child.disconnect()
      return ended
    },
  }
}

/** Runs `work`, and adds the CPU time that the process used meanwhile, in microseconds, and its resident memory. */
async function withUsage(child, work) {
  const before = await child.ask('usage')
  const result = await work()
  const after = await child.ask('usage')
  return { ...result, cpu: after.cpu - before.cpu, rss: after.rss }
}

async function overHttp(child, path, connections) {
  const url = `http://127.0.0.1:${child.port}${path}`
  // A page with a session logs its first visitor in.
  const first = await fetch(url)
  await first.arrayBuffer()
  const cookie = first.headers.get('set-cookie')?.split(';')[0]
  const response = await fetch(url, { headers: cookie ? { cookie } : {} })
  assert.equal(response.status, 200, `${path} failed`)
  assert.equal(response.headers.get('set-cookie'), null, `${path} did not recognise its visitor`)
  return {
    html: await response.text(),
    async measure(milliseconds) {
      const load = await openConnections(child.port, path, { cookie, connections })
      return withUsage(child, () => load.run(milliseconds)).finally(load.close)
    },
  }
}

/** The running processes. One is started when a row first needs it, and later rows find it warm. */
export class Processes {
  #children = new Map()

  /** Gives a contender's page as `html`, `measure(milliseconds)` to repeat it, and whether its process `isNew`. */
  async open({ host, engine, view, data }, connections) {
    const key = `${host} ${engine}`
    const isNew = !this.#children.has(key)
    if (isNew) this.#children.set(key, await start(host, engine))
    const child = this.#children.get(key)
    const path = data ? `/${view}_${data}` : `/${view}`
    if (child.port) return { isNew, ...(await overHttp(child, path, connections)) }
    return {
      isNew,
      html: await child.ask('open', path),
      measure: (milliseconds) => withUsage(child, () => child.ask('run', path, milliseconds)),
    }
  }

  async stop() {
    await Promise.all([...this.#children.values()].map((child) => child.stop()))
    this.#children.clear()
  }
}
