import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process'
import { once } from 'node:events'
import type { SiteInfo } from '../../extension-api.ts'
import { ErrorLog } from './error-log.ts'
import { answerTooLong, died, hung, nonsense, standardError } from './errors.ts'
import { readLines } from './lines.ts'
import type { CommandWorker } from './options.ts'
import { type Answer, answerTo, type Call } from './protocol.ts'
import { HAS_GROUPS, kill, tether } from './tether.ts'

/** How long a process has to end by itself once its input has. */
const GRACE_MS = 1000
/** How long to wait for a dead process's last words, if something that it started holds its pipes open. */
const DRAIN_MS = 200

export interface Job {
  readonly call: Call
  resolve(answer: Answer): void
  reject(error: unknown): void
  /** Whether its request has stopped waiting. */
  isAbandoned: boolean
}

export interface Owner {
  readonly name: string
  readonly site: SiteInfo
  readonly options: CommandWorker
  answered(): void
  ended(resident: Resident, hasFailed: boolean): void
}

/** One process. It has one call at a time, so that whatever goes wrong with it fails no other. */
export class Resident {
  readonly #owner: Owner
  readonly #child: ChildProcessWithoutNullStreams
  readonly #log: ErrorLog
  readonly #ended: Promise<void>
  #job: Job | undefined
  #timer: NodeJS.Timeout | undefined
  #fault: Error | undefined
  #isLeaving = false

  /** Throws, or gives a promise of the reason, if the program cannot be run. */
  static start(owner: Owner): Resident | Promise<Error> {
    const { command, cwd, env } = owner.options
    const child = spawn(command[0], command.slice(1), {
      cwd,
      env: { ...process.env, ...env },
      detached: HAS_GROUPS,
      windowsHide: true,
    })
    return child.pid === undefined ? once(child, 'error').then(([error]) => error) : new Resident(owner, child)
  }

  private constructor(owner: Owner, child: ChildProcessWithoutNullStreams) {
    const { name, site } = owner
    this.#owner = owner
    this.#child = child
    this.#log = new ErrorLog(child.stderr, (text) => site.report(standardError(name, text)))
    tether(child)
    readLines(
      child.stdout,
      (line) => this.#take(line),
      () => this.#fail(answerTooLong(name)),
    )
    this.#ended = new Promise<void>((resolve) => {
      let drain: NodeJS.Timeout | undefined
      child.once('exit', () => {
        drain = setTimeout(resolve, DRAIN_MS)
      })
      child.once('close', () => resolve(clearTimeout(drain)))
    }).then(() => this.#finish())
  }

  get isFree(): boolean {
    return !this.#job && !this.#fault && !this.#isLeaving && (this.#child.exitCode ?? this.#child.signalCode) === null
  }

  get isLeaving(): boolean {
    return this.#isLeaving
  }

  run(job: Job): void {
    const { name, options, site } = this.#owner
    const timeout = options.timeout ?? site.timeout
    this.#job = job
    this.#timer = setTimeout(() => this.#fail(hung(name, timeout, true)), timeout).unref()
    this.#child.stdin.write(job.call.line)
  }

  /** Ends the process once it has answered the call under way. */
  retire(): void {
    if (this.#isLeaving) return
    this.#isLeaving = true
    if (!this.#job) this.#endInput()
  }

  /** Ends the process within the time of grace. A call that is unanswered by then fails with `reason`. */
  stop(reason: Error): Promise<void> {
    this.#isLeaving = true
    this.#child.ref()
    this.#endInput(reason)
    return this.#ended
  }

  #endInput(reason?: Error): void {
    clearTimeout(this.#timer)
    this.#child.stdin.end()
    this.#timer = setTimeout(() => this.#fail(reason), GRACE_MS).unref()
  }

  #take(line: string): void {
    const job = this.#job
    // What a process says as it leaves harms no call.
    if (this.#fault || (this.#isLeaving && !job)) return
    const answer = job && answerTo(job.call, line)
    if (job && answer) {
      clearTimeout(this.#timer)
      this.#job = undefined
      job.resolve(answer)
      if (this.#isLeaving) this.#endInput()
      // After the rest of this chunk, so that nonsense behind the answer does not fail the next call.
      queueMicrotask(() => this.#owner.answered())
    } else this.#fail(nonsense(this.#owner.name, line))
  }

  #fail(fault: Error | undefined): void {
    this.#fault ??= fault
    kill(this.#child)
  }

  /** Only now does a call fail, so that all of the process's standard error is in the log before it. */
  #finish(): void {
    const { name, site } = this.#owner
    const { exitCode, signalCode, stdio } = this.#child
    const job = this.#job
    clearTimeout(this.#timer)
    for (const pipe of stdio) pipe?.destroy()
    this.#log.flush()
    const hasFailed = job !== undefined || (!this.#isLeaving && (this.#fault !== undefined || exitCode !== 0))
    if (hasFailed) {
      const fault = this.#fault ?? died(name, exitCode, signalCode)
      if (job && !job.isAbandoned) job.reject(fault)
      else site.report(fault)
    }
    this.#owner.ended(this, hasFailed && !this.#isLeaving)
  }
}
