import type { SiteInfo } from '../../extension-api.ts'
import { cannotStart, closed, tooBusy } from './errors.ts'
import { MAX_WAITING } from './limits.ts'
import type { CommandWorker } from './options.ts'
import type { Answer, Call, Transport } from './protocol.ts'
import { ScriptWatcher } from './script-watcher.ts'
import { type Job, WorkerProcess } from './worker-process.ts'

const FIRST_BACKOFF_MS = 50
const MAX_BACKOFF_MS = 2000

/** A command's processes, started as calls need them, and the calls that wait for a free one. */
export class Pool implements Transport {
  readonly name: string
  readonly options: CommandWorker
  readonly site: SiteInfo
  readonly #scripts: ScriptWatcher
  readonly #processes = new Set<WorkerProcess>()
  /** In the order of arrival. */
  readonly #waiting = new Set<Job>()
  /** How many processes have failed since the last answer. */
  #failures = 0
  /** While it runs, no process is started. */
  #backoff: NodeJS.Timeout | undefined

  constructor(name: string, options: CommandWorker, site: SiteInfo) {
    this.name = name
    this.options = options
    this.site = site
    this.#scripts = new ScriptWatcher(options, site.checkInterval)
  }

  send(call: Call, signal: AbortSignal): Promise<Answer> {
    if (this.#waiting.size >= MAX_WAITING) return Promise.reject(tooBusy(this.name))
    if (this.#scripts.hasChanged()) {
      for (const worker of this.#processes) worker.retire()
      this.#resetBackoff()
    }
    let job: Job
    const answer = new Promise<Answer>((resolve, reject) => {
      job = { call, resolve, reject, isAbandoned: false }
      this.#waiting.add(job)
    })
    // A call under way is left to finish: to cancel it would mean killing its process.
    const abandon = (): void => {
      job.isAbandoned = true
      this.#waiting.delete(job)
      job.reject(signal.reason)
    }
    signal.addEventListener('abort', abandon)
    this.#dispatch()
    return answer.finally(() => signal.removeEventListener('abort', abandon))
  }

  answered(): void {
    this.#resetBackoff()
    this.#dispatch()
  }

  ended(worker: WorkerProcess, hasFailed: boolean): void {
    this.#processes.delete(worker)
    if (hasFailed && ++this.#failures > 1) {
      const delay = Math.min(FIRST_BACKOFF_MS * 2 ** (this.#failures - 2), MAX_BACKOFF_MS)
      clearTimeout(this.#backoff)
      this.#backoff = setTimeout(() => {
        this.#backoff = undefined
        this.#dispatch()
      }, delay).unref()
    }
    this.#dispatch()
  }

  async close(): Promise<void> {
    for (const job of this.#waiting) job.reject(closed(this.name))
    this.#waiting.clear()
    this.#resetBackoff()
    await Promise.all([...this.#processes].map((worker) => worker.stop(closed(this.name))))
  }

  #resetBackoff(): void {
    this.#failures = 0
    clearTimeout(this.#backoff)
    this.#backoff = undefined
  }

  #dispatch(): void {
    for (const job of this.#waiting) {
      const running = [...this.#processes].filter(({ isStopping }) => !isStopping)
      const free = running.find(({ isFree }) => isFree)
      if (!free && (this.#backoff || running.length >= (this.options.processes ?? 1))) return
      this.#waiting.delete(job)
      const worker = free ?? this.#startFor(job)
      worker?.run(job)
    }
  }

  #startFor(job: Job): WorkerProcess | undefined {
    const refuse = (cause: Error): void => job.reject(cannotStart(this.name, this.options.command[0], cause))
    try {
      const started = WorkerProcess.start(this)
      if (started instanceof WorkerProcess) {
        this.#processes.add(started)
        return started
      }
      void started.then(refuse)
    } catch (error) {
      refuse(error as Error)
    }
    return undefined
  }
}
