import cluster, { type Worker } from 'node:cluster'
import { createServer } from 'node:net'
import { setTimeout } from 'node:timers/promises'
import { counted } from '../shared/command.ts'
import type { ServerOptions } from './flags.ts'
import { listen, urlOf } from './listen.ts'
import { Relay } from './relay.ts'
import { CLOSE_MS } from './server.ts'
import { SHUTDOWN, stopSignal } from './signals.ts'

/** What a worker sends once it listens. The cluster's own event is also raised by any server that a config starts. */
export const READY = 'webdyne:ready'

const FIRST_DELAY_MS = 100
const MAX_DELAY_MS = 5000
/** A worker that has lived this long is replaced without delay. */
const STEADY_MS = 10_000
const MAX_FAILED_STARTS = 5

interface Started {
  pid: number | undefined
  /** False if it ended first. */
  listening: Promise<boolean>
  /** The exit code, or the signal. */
  ended: Promise<number | string>
}

/** Keeps a number of worker processes running. It loads none of the site itself. */
class Supervisor {
  readonly #workers = new Set<Worker>()
  readonly #ready = new WeakSet<Worker>()
  readonly #relay = new Relay()
  readonly #stopping = new AbortController()

  get isStopping(): boolean {
    return this.#stopping.signal.aborted
  }

  fork(isFirst = false): Started {
    // Only the first worker may flush the cache.
    const worker = cluster.fork(isFirst ? {} : { WEBDYNE_STARTUP_CACHE_FLUSH: '0' })
    this.#workers.add(worker)
    this.#relay.add(worker)
    const ended = new Promise<number | string>((resolve) => {
      worker.once('exit', (code, signal) => resolve(signal ?? code))
      // Other errors are those of writing to a worker that is on its way out.
      worker.on('error', (error) => worker.process.pid === undefined && resolve(error.message))
    }).finally(() => this.#workers.delete(worker))
    const listened = new Promise<boolean>((resolve) => {
      worker.on('message', (message) => {
        if (message !== READY) return
        this.#ready.add(worker)
        resolve(true)
      })
    })
    return { pid: worker.process.pid, ended, listening: Promise.race([listened, ended.then(() => false)]) }
  }

  /** Replaces the worker each time that it ends, until the server stops or its replacements keep failing to start. */
  async restartOnExit(first: Started): Promise<void> {
    let delay = 0
    let failedStarts = 0
    for (let worker = first; ; worker = this.fork()) {
      const startedAt = performance.now()
      failedStarts = (await worker.listening) ? 0 : failedStarts + 1
      const cause = await worker.ended
      if (this.isStopping) return
      const ended = `Worker ${worker.pid} ended (${cause}).`
      if (failedStarts === MAX_FAILED_STARTS)
        return console.error(`${ended} It is not replaced, since ${failedStarts} in a row have failed to start.`)
      const wasSteady = failedStarts === 0 && performance.now() - startedAt > STEADY_MS
      delay = wasSteady ? 0 : Math.min(delay * 2 || FIRST_DELAY_MS, MAX_DELAY_MS)
      console.error(`${ended} Another starts in ${delay} ms.`)
      await setTimeout(delay, undefined, { signal: this.#stopping.signal }).catch(() => {})
      if (this.isStopping) return
    }
  }

  async stop(graceMs: number): Promise<void> {
    this.#stopping.abort()
    for (const worker of this.#workers) {
      // One that is still starting would miss a message.
      if (this.#ready.has(worker)) worker.send(SHUTDOWN)
      else worker.process.kill('SIGTERM')
    }
    // A worker in an endless loop hears nothing, and would outlive this process.
    await setTimeout(graceMs + CLOSE_MS + 1000, undefined, { ref: false })
    this.kill()
  }

  kill(): void {
    for (const worker of this.#workers) worker.process.kill('SIGKILL')
  }
}

/** Chooses the port before any worker asks, so that `--port 0` stays the same port when they are all replaced. */
async function freePort(options: ServerOptions): Promise<number> {
  const probe = createServer((socket) => socket.destroy())
  const port = await listen(probe, options)
  await new Promise((closed) => probe.close(closed))
  return port
}

export async function superviseWorkers(
  options: ServerOptions,
  count: number,
  argsFor: (port: number) => string[],
): Promise<number> {
  const port = await freePort(options)
  // Workers accept connections themselves. One that the primary had handed to a worker as it died would hang for good.
  cluster.schedulingPolicy = cluster.SCHED_NONE
  cluster.setupPrimary({ args: argsFor(port) })
  const supervisor = new Supervisor()
  process.on('exit', () => supervisor.kill())
  void stopSignal().then(() => supervisor.stop(options.graceMs))

  // One starts first, so that a bad config is reported once, and what a site makes at its first start is made once.
  const first = supervisor.fork(true)
  if (!(await first.listening) || supervisor.isStopping) {
    const cause = await first.ended
    return supervisor.isStopping ? 0 : Number(cause) || 1
  }
  const started = [first, ...Array.from({ length: count - 1 }, () => supervisor.fork())]
  const supervised = Promise.all(started.map((worker) => supervisor.restartOnExit(worker)))
  await Promise.all(started.map(({ listening }) => listening))
  if (!supervisor.isStopping) console.log(`Serving ${urlOf(options.host, port)} with ${counted(count, 'worker')}`)
  await supervised
  return supervisor.isStopping ? 0 : 1
}
