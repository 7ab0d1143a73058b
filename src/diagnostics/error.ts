import { describeLocation, positionOf, type SourceLocation } from './source.ts'

export interface ErrorDetails {
  /** The likely fix. */
  hint?: string | undefined
  /** The HTTP status. Default: 500. */
  status?: number | undefined
  cause?: unknown
  /** @internal */
  at?: SourceLocation | undefined
}

const MAX_TRAIL = 5

/** A fault in a page, a request or the options. Its message and stack name the place, but never quote the source. */
export class WebDyneError extends Error {
  /** A stable name for the kind of fault, such as `unknown-variable`. */
  readonly code: string
  /** What went wrong, without the place or the hint. */
  readonly reason: string
  readonly hint: string | undefined
  readonly status: number
  file: string | undefined
  line: number | undefined
  column: number | undefined
  #location: SourceLocation | undefined
  /** The place in a site module, when the page only called it. */
  #origin: SourceLocation | undefined
  #trail: string[] = []
  #frames: string[]

  constructor(code: string, reason: string, details: ErrorDetails = {}) {
    super(reason, 'cause' in details ? { cause: details.cause } : undefined)
    this.code = code
    this.reason = reason
    this.hint = details.hint
    this.status = details.status ?? 500
    this.#frames = framesOf(this)
    if (details.at) this.locate(details.at)
    else this.#updateMessage()
  }

  override get name(): string {
    return 'WebDyneError'
  }

  /** @internal */
  get location(): SourceLocation | undefined {
    return this.#location
  }

  /** @internal The includes and imports that led to the place, innermost first. */
  get trail(): readonly string[] {
    return this.#trail
  }

  /** @internal */
  get frames(): readonly string[] {
    return this.#frames
  }

  /** @internal */
  locate(location: SourceLocation, frames = this.#frames, origin?: SourceLocation): this {
    this.#origin = origin
    this.#location = location
    this.#frames = frames
    this.file = location.source.file
    Object.assign(this, positionOf(location.source.text, location.offset))
    return this.#updateMessage()
  }

  /** @internal */
  reachedFrom(how: 'included' | 'imported' | 'used', location: SourceLocation): this {
    if (!this.#location) return this.locate(location)
    const step = `${how} from ${describeLocation(location)}`
    if (this.#trail.length < MAX_TRAIL && !this.#trail.includes(step)) this.#trail.push(step)
    return this.#updateMessage()
  }

  /** Rebuilds `message` and `stack` from the parts. */
  #updateMessage(): this {
    const location = this.#location
    const steps = this.#origin ? [`thrown at ${describeLocation(this.#origin)}`, ...this.#trail] : this.#trail
    const trail = steps.length > 0 ? ` (${steps.join(', ')})` : ''
    const advice = this.hint ? `${/[.?!]$/.test(this.reason) ? '' : '.'} ${this.hint}` : ''
    this.message = `${location ? `${describeLocation(location)}: ` : ''}${this.reason}${advice}${trail}`
    const place = location && describeLocation(location, location.source.file)
    const frames = [...this.#frames]
    if (place && !frames.some((frame) => frame.includes(place))) frames.unshift(place)
    this.stack = [`${this.name}: ${this.message}`, ...frames.map((frame) => `    at ${frame}`)].join('\n')
    return this
  }
}

/** The lines of a stack, without their `at`. The message is skipped, since it may hold a visitor's text. */
export function framesOf(error: unknown): string[] {
  if (!(error instanceof Error) || typeof error.stack !== 'string') return []
  const message = String(error.message)
  const messageAt = message.includes('\n') ? error.stack.indexOf(message) : -1
  const lines = error.stack.slice(messageAt === -1 ? 0 : messageAt + message.length).split('\n')
  return lines.filter((line) => line.startsWith('    at ')).map((line) => line.slice('    at '.length))
}
