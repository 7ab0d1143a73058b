import { type IncomingMessage, type OutgoingHttpHeaders, ServerResponse } from 'node:http'
import type { Request, Response } from 'express'
import type { WebDyneError } from '../diagnostics/error.ts'
import type { SourceLocation } from '../diagnostics/source.ts'
import { Deadline } from './deadline.ts'
import type { Interrupt } from './interrupt.ts'
import type { Params } from './page-type.ts'
import { NOTHING_SUBMITTED, type Submitted } from './request/fields.ts'
import { Input } from './request/input.ts'
import { blankRequest, cookiesOf, lendExpress } from './request/messages.ts'
import type { PartialRequest } from './request/partial.ts'
import type { Scope } from './scope.ts'
import type { ChainView, Services } from './services.ts'
import type { Template } from './template.ts'

export interface RouteFacts {
  readonly file: string
  readonly path: string
  readonly folder: string
  readonly params?: Record<string, string> | undefined
}

/** How a request arrived. Without `req` and `res`, blank ones are made if the page asks. */
export interface Arrival {
  req: IncomingMessage | undefined
  res: ServerResponse | undefined
  /** With the mount path and the query. */
  url: string
  base: string
  /** From `performance.now()`. */
  time: number
}

/** What a render that is being kept has used, besides its own files. */
export interface Dependencies {
  files: Map<string, string>
  libraries: Map<string, string>
  expires: number | undefined
}

/** One request, or one render on its behalf whose output will be kept. */
export class Exchange {
  readonly services: Services
  readonly url: string
  readonly base: string
  readonly time: number
  /** The visitor's own exchange. */
  readonly origin: Exchange
  readonly isStandalone: boolean
  isShared = false
  method: string
  route: RouteFacts
  chain: ChainView
  template: Template | undefined
  partial: PartialRequest | undefined
  submitted: Submitted = NOTHING_SUBMITTED
  /** What an `<api>` pattern matched. */
  match: Record<string, string> | undefined
  /** The first `redirect`, `notFound`, `err` or timeout. It stands even if the page catches it. */
  outcome: Interrupt | WebDyneError | undefined
  /** Goes up when an outcome is answered, which abandons the renders that began before. */
  epoch = 0
  waitingAt: SourceLocation | undefined
  /** The cache handler's verdict: undefined for the shared output, false for none. */
  cacheKey: string | false | undefined
  refreshesCache = false
  /** The page's, in seconds, for its static tags that have none. */
  ttl: number | undefined
  footprint: Dependencies | undefined
  /** The scope of the extensions' `self`. */
  hookScope: Scope | undefined
  /** The headers from before the page could change any. `wanted` until it does. */
  headersBefore: OutgoingHttpHeaders | 'wanted' | undefined
  #req: IncomingMessage | undefined
  #res: ServerResponse | undefined
  #input: Input | undefined
  #cookies: Params | undefined
  #state: Map<unknown, unknown> | undefined
  #deadline: Deadline | undefined
  #atEnd: Array<() => void> | undefined

  constructor(services: Services, arrival: Arrival, route: RouteFacts, chain: ChainView, origin?: Exchange) {
    this.services = services
    this.#req = arrival.req
    this.#res = arrival.res
    this.url = arrival.url
    this.base = arrival.base
    this.time = arrival.time
    this.method = arrival.req?.method ?? 'GET'
    this.route = route
    this.chain = chain
    this.origin = origin ?? this
    this.isStandalone = origin?.isStandalone ?? arrival.res === undefined
  }

  get req(): IncomingMessage {
    this.#req ??= blankRequest(this.method, this.url.slice(this.base.length))
    return this.#req
  }

  /** For changing the response. To only look, use `existingRes`. */
  get res(): ServerResponse {
    this.#res ??= Object.assign(new ServerResponse(this.req), { locals: this.#inheritedLocals() })
    if (this.headersBefore === 'wanted') this.headersBefore = structuredClone({ ...this.#res.getHeaders() })
    return this.#res
  }

  get existingRes(): ServerResponse | undefined {
    return this.#res
  }

  get status(): number {
    return this.#res?.statusCode ?? 200
  }

  get input(): Input {
    this.#input ??= new Input(
      this.url,
      this.submitted,
      this.match ? { ...this.route.params, ...this.match } : this.route.params,
    )
    return this.#input
  }

  get cookies(): Params {
    this.#cookies ??= cookiesOf(this.req)
    return this.#cookies
  }

  get state(): Map<unknown, unknown> {
    this.origin.#state ??= new Map()
    return this.origin.#state
  }

  get deadline(): Deadline {
    this.#deadline ??= new Deadline(this)
    return this.#deadline
  }

  get resLocals(): object | undefined {
    return (this.#res as Partial<Response> | undefined)?.locals ?? this.#inheritedLocals()
  }

  get appLocals(): object | undefined {
    return (this.origin.#req as Partial<Request> | undefined)?.app?.locals
  }

  /** A kept render serves others too, so it goes on when its first visitor leaves. */
  get hasClientLeft(): boolean {
    return !this.isStandalone && this.origin === this && this.res.destroyed && !this.res.writableFinished
  }

  setMatch(values: Record<string, string>): void {
    this.match = values
    if (this.#input) Object.assign(this.#input.params, values)
  }

  /** `req` and `res` as Express's own. */
  express(): { req: Request; res: Response } {
    const { req, res } = this
    if (!('app' in req && 'app' in res)) {
      const app = (this.origin.#req as Partial<Request> | undefined)?.app ?? this.services.expressApp()
      lendExpress(app, req, res, this.url, this.base)
    }
    return { req, res } as { req: Request; res: Response }
  }

  /** Runs `fn` when the response has ended, however it ends. */
  onEnd(fn: () => void): void {
    const { origin } = this
    if (this.isStandalone) origin.#atEnd = [...(origin.#atEnd ?? []), fn]
    else if (origin.res.closed) queueMicrotask(fn)
    else if (!origin.#atEnd?.push(fn)) {
      origin.#atEnd = [fn]
      origin.res.once('close', () => origin.end())
    }
  }

  end(): void {
    if (this.#atEnd) for (const fn of this.#atEnd.splice(0)) fn()
  }

  /** An exchange for a render that will be kept. It has a response of its own, and if shared, a blank request. */
  fork(isShared: boolean): Exchange {
    const url = isShared ? this.base + this.route.path.replace(/[^/]+/g, encodeURIComponent) : this.url
    const arrival = { req: isShared ? undefined : this.#req, res: undefined, url, base: this.base, time: this.time }
    const fork = new Exchange(this.services, arrival, this.route, this.chain, this.origin)
    fork.isShared = isShared
    fork.template = this.template
    fork.cacheKey = this.cacheKey
    fork.ttl = this.ttl
    fork.refreshesCache = this.refreshesCache
    fork.footprint = { files: new Map(), libraries: new Map(), expires: undefined }
    if (isShared) return fork
    fork.partial = this.partial
    fork.submitted = this.submitted
    fork.#input = this.input
    return fork
  }

  #inheritedLocals(): object | undefined {
    return this.isShared || this.origin === this ? undefined : this.origin.resLocals
  }
}
