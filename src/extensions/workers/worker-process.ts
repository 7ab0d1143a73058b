import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process'
import { once } from 'node:events'
import { ErrorLog } from './error-log.ts'
import { answerTooLong, badAnswer, died, standardError, timedOut } from './errors.ts'
import { HAS_GROUPS, kill, killWithParent } from './lifetime.ts'
import { readLines } from './lines.ts'
import type { Pool } from './pool.ts'
import { type Answer, answerTo, type Call } from './protocol.ts'

/** How long a process has to end by itself once its input has. */
const GRACE_MS = 1000
/** How long to wait for a dead process's remaining output, if a child of its own holds the pipes open. */
const DRAIN_MS = 200

export interface Job {
  readonly call: Call
  resolve(answer: Answer): void
  reject(error: unknown): void
  /** Whether its request has stopped waiting. */
  isAbandoned: boolean
}

/** One process. It has one call at a time, so that whatever goes wrong with it fails no other. */
export class WorkerProcess {
  readonly #pool: Pool
  readonly #child: ChildProcessWithoutNullStreams
  readonly #log: ErrorLog
  readonly #ended: Promise<void>
  #job: Job | undefined
  #timer: NodeJS.Timeout | undefined
  #fault: Error | undefined
  #isStopping = false

  /** If the program cannot be run, Node either throws or reports it later. Then the result is a promise of the error. */
  static start(pool: Pool): WorkerProcess | Promise<Error> {
    const { command, cwd, env } = pool.options
    const child = spawn(command[0], command.slice(1), {
      cwd,
      env: { ...process.env, ...env },
      detached: HAS_GROUPS,
      windowsHide: true,
    })
    return child.pid === undefined ? once(child, 'error').then(([error]) => error) : new WorkerProcess(pool, child)
  }

  private constructor(pool: Pool, child: ChildProcessWithoutNullStreams) {
    const { name, site } = pool
    this.#pool = pool
    this.#child = child
    this.#log = new ErrorLog(child.stderr, (text) => site.report(standardError(name, text)))
    killWithParent(child)
    readLines(
      child.stdout,
      (line) => this.#onLine(line),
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
    return !this.#job && !this.#fault && !this.#isStopping && (this.#child.exitCode ?? this.#child.signalCode) === null
  }

  get isStopping(): boolean {
    return this.#isStopping
  }

  run(job: Job): void {
    const { name, options, site } = this.#pool
    const timeout = options.timeout ?? site.timeout
    this.#job = job
    this.#timer = setTimeout(() => this.#fail(timedOut(name, timeout, true)), timeout).unref()
    this.#child.stdin.write(job.call.line)
  }

  /** Ends the process once it has answered the call under way. */
  retire(): void {
    if (this.#isStopping) return
    this.#isStopping = true
    if (!this.#job) this.#endInput()
  }

  /** Ends the process within `GRACE_MS`. A call that is unanswered by then fails with `reason`. */
  stop(reason: Error): Promise<void> {
    this.#isStopping = true
    this.#child.ref()
    this.#endInput(reason)
    return this.#ended
  }

  #endInput(reason?: Error): void {
    clearTimeout(this.#timer)
    this.#child.stdin.end()
    this.#timer = setTimeout(() => this.#fail(reason), GRACE_MS).unref()
  }

  #onLine(line: string): void {
    const job = this.#job
    // Output from a process that is stopping, with no call under way, is ignored.
    if (this.#fault || (this.#isStopping && !job)) return
    const answer = job && answerTo(job.call, line)
    if (job && answer) {
      clearTimeout(this.#timer)
      this.#job = undefined
      job.resolve(answer)
      if (this.#isStopping) this.#endInput()
      // After the rest of this chunk, so that stray output behind the answer does not fail the next call.
      queueMicrotask(() => this.#pool.answered())
    } else this.#fail(badAnswer(this.#pool.name, line))
  }

  #fail(fault: Error | undefined): void {
    this.#fault ??= fault
    kill(this.#child)
  }

  /** Runs when the process has ended. Its call fails only now, so that its standard error is logged first. */
  #finish(): void {
    const { name, site } = this.#pool
    const { exitCode, signalCode, stdio } = this.#child
    const job = this.#job
    clearTimeout(this.#timer)
    for (const pipe of stdio) pipe?.destroy()
    this.#log.flush()
    const hasFailed = job !== undefined || (!this.#isStopping && (this.#fault !== undefined || exitCode !== 0))
    if (hasFailed) {
      const fault = this.#fault ?? died(name, exitCode, signalCode)
      if (job && !job.isAbandoned) job.reject(fault)
      else site.report(fault)
    }
    this.#pool.ended(this, hasFailed && !this.#isStopping)
  }
}
