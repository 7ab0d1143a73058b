import type { SiteInfo } from '../../extension-api.ts'
import { cannotStart, closed, tooBusy } from './errors.ts'
import { MAX_WAITING } from './limits.ts'
import type { CommandWorker } from './options.ts'
import type { Answer, Call, Transport } from './protocol.ts'
import { type Job, type Owner, Resident } from './resident.ts'
import { Scripts } from './scripts.ts'

const FIRST_PAUSE_MS = 50
const MAX_PAUSE_MS = 2000

/** A command's processes, started as calls need them, and the calls that wait for a free one. */
export class Pool implements Transport, Owner {
  readonly name: string
  readonly options: CommandWorker
  readonly site: SiteInfo
  readonly #scripts: Scripts
  readonly #residents = new Set<Resident>()
  /** In the order of arrival. */
  readonly #waiting = new Set<Job>()
  /** Since the last answer. */
  #failures = 0
  /** While it runs, no process is started. */
  #pause: NodeJS.Timeout | undefined

  constructor(name: string, options: CommandWorker, site: SiteInfo) {
    this.name = name
    this.options = options
    this.site = site
    this.#scripts = new Scripts(options, site.checkInterval)
  }

  send(call: Call, signal: AbortSignal): Promise<Answer> {
    if (this.#waiting.size >= MAX_WAITING) return Promise.reject(tooBusy(this.name))
    if (this.#scripts.haveChanged()) {
      for (const resident of this.#residents) resident.retire()
      this.#forgive()
    }
    const { promise, job } = jobFor(call)
    // A call under way is left to finish: a visitor who leaves must not cost a process.
    const abandon = (): void => {
      job.isAbandoned = true
      this.#waiting.delete(job)
      job.reject(signal.reason)
    }
    signal.addEventListener('abort', abandon)
    this.#waiting.add(job)
    this.#dispatch()
    return promise.finally(() => signal.removeEventListener('abort', abandon))
  }

  answered(): void {
    this.#forgive()
    this.#dispatch()
  }

  ended(resident: Resident, hasFailed: boolean): void {
    this.#residents.delete(resident)
    if (hasFailed && ++this.#failures > 1) {
      const delay = Math.min(FIRST_PAUSE_MS * 2 ** (this.#failures - 2), MAX_PAUSE_MS)
      clearTimeout(this.#pause)
      this.#pause = setTimeout(() => {
        this.#pause = undefined
        this.#dispatch()
      }, delay).unref()
    }
    this.#dispatch()
  }

  async close(): Promise<void> {
    for (const job of this.#waiting) job.reject(closed(this.name))
    this.#waiting.clear()
    this.#forgive()
    await Promise.all([...this.#residents].map((resident) => resident.stop(closed(this.name))))
  }

  #forgive(): void {
    this.#failures = 0
    clearTimeout(this.#pause)
    this.#pause = undefined
  }

  #dispatch(): void {
    for (const job of this.#waiting) {
      const staying = [...this.#residents].filter(({ isLeaving }) => !isLeaving)
      const free = staying.find(({ isFree }) => isFree)
      if (!free && (this.#pause || staying.length >= (this.options.processes ?? 1))) return
      this.#waiting.delete(job)
      const resident = free ?? this.#startFor(job)
      resident?.run(job)
    }
  }

  #startFor(job: Job): Resident | undefined {
    const refuse = (cause: Error): void => job.reject(cannotStart(this.name, this.options.command[0], cause))
    try {
      const started = Resident.start(this)
      if (started instanceof Resident) {
        this.#residents.add(started)
        return started
      }
      void started.then(refuse)
    } catch (error) {
      refuse(error as Error)
    }
    return undefined
  }
}

function jobFor(call: Call): { promise: Promise<Answer>; job: Job } {
  let job!: Job
  const promise = new Promise<Answer>((resolve, reject) => {
    job = { call, resolve, reject, isAbandoned: false }
  })
  return { promise, job }
}
