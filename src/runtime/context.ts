import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http'
import { performance } from 'node:perf_hooks'
import type { Request, Response } from 'express'
import type { WebDyneError } from '../diagnostics/error.ts'
import type { SourceLocation } from '../diagnostics/source.ts'
import { type Arena, SHARED_ARENA } from '../html/arena.ts'
import { createNonce } from '../html/nonces.ts'
import { http } from '../node-http.ts'
import { Deadline } from './deadline.ts'
import type { Interrupt } from './interrupt.ts'
import type { Params, Vars } from './page-type.ts'
import { NOTHING_SUBMITTED, type Submitted } from './request/fields.ts'
import { Input } from './request/input.ts'
import { blankRequest, cookiesOf, lendExpress } from './request/messages.ts'
import { OwnAnswer } from './request/own-answer.ts'
import type { PartialRequest } from './request/partial.ts'
import { readOnly } from './request/read-only.ts'
import { Scope } from './scope.ts'
import type { ChainView, Services } from './services.ts'
import type { DeferredBlock } from './tags/defer.ts'
import type { Template } from './template.ts'

export interface RouteFacts {
  readonly file: string
  readonly path: string
  readonly folder: string
  readonly params?: Record<string, string> | undefined
  /** Set if `%2F` put a slash in a value: the path as a URL spells it, and the values that hold a slash. */
  readonly slashed?: { url: string; values: readonly string[] } | undefined
  /** The page's source, if it is given as a string and not read from `file`. */
  readonly text?: string
}

/** For an `<api>`: `rest` is the path below the page's own, and `isExact` says that the path names the page. */
export interface ApiPath {
  rest: string
  path: string
  isExact: boolean
}

/** What is known of a request at its start. Without `req` and `res`, blank ones are made if the page asks. */
export interface RequestInit {
  req?: IncomingMessage | undefined
  res?: ServerResponse | undefined
  /** With the mount path and the query. */
  url: string
  base: string
  partial?: PartialRequest | undefined
  api?: ApiPath | undefined
  wantsEvents?: boolean
  vars?: Vars | undefined
  arena?: Arena | undefined
}

/** Why a page answers in place of the one that was asked for. `bare-error` goes without the layouts, which failed. */
export type Fallback = 'not-found' | 'error' | 'bare-error'

/** What a render for the cache has used, besides its own files. A change to any of it drops the cached output. */
export interface Dependencies {
  files: Map<string, string>
  /** The URLs of each browser library by its name, and the version of each asset by its URL path. */
  libraries: Map<string, string>
  expires: number | undefined
}

/** The `redirect`, `notFound`, `err` or timeout that stopped a page. */
export type Outcome = Interrupt | WebDyneError

/** The state of one request, or of a render for the cache or a deferred block on its behalf. Only its own methods change it. */
export type Context<Site extends Services = Services> = Readonly<RequestState<Site>>

export const createContext = <Site extends Services>(site: Site, route: RouteFacts, init: RequestInit): Context<Site> =>
  new RequestState(site, route, init)

const POLICY = 'Content-Security-Policy'

class RequestState<Site extends Services> {
  readonly site: Site
  readonly url: string
  readonly base: string
  /** When the request began, from `performance.now()`. */
  readonly time: number
  /** The visitor's own context: this one, unless this is a render for the cache or a deferred block. */
  readonly origin: Context<Site>
  /** Whether there is no server, as in `renderFile`. */
  readonly isStandalone: boolean
  /** Where the page and its layouts are written. No Html that code can hold may be written there. */
  readonly arena: Arena
  method: string
  partial: PartialRequest | undefined
  submitted: Submitted = NOTHING_SUBMITTED
  /** A fault of the request itself. It is thrown inside the chain, so that the error page has its extensions. */
  refusal: WebDyneError | undefined

  route: RouteFacts
  chain: ChainView
  template: Template | undefined
  /** The outermost variables. */
  vars: Vars | undefined
  api: ApiPath | undefined
  wantsEvents: boolean
  /** Whether an `<api>` answers, so that errors are JSON. */
  isApi = false
  /** The parameters that the `<api>`'s pattern matched. */
  match: Record<string, string> | undefined
  fallback: Fallback | undefined

  /** Why the page stopped. It is recorded here, so that it takes effect even if the page catches the throw. */
  outcome: Outcome | undefined
  /** Goes up each time an outcome is handled. Renders that began in an earlier epoch must stop. */
  epoch = 0
  /** The place to blame for a timeout. */
  waitingAt: SourceLocation | undefined
  /** A copy of the headers, to restore if the page fails. `wanted` means to copy them when `res` is next used. */
  headersBefore: OutgoingHttpHeaders | 'wanted' | undefined

  /** The URL paths of the style sheets and scripts of the components that have been rendered. */
  usedAssets: Set<string> | undefined

  /** Set once code has `self.res`. */
  ownAnswer: OwnAnswer | undefined

  /** What the cache handler returned: undefined for the output that all visitors share, false to cache nothing. */
  cacheKey: string | false | undefined
  /** The page's `ttl` in seconds: the default for its static tags. */
  ttl: number | undefined
  refreshesCache = false
  /** Set in a render for the cache. */
  dependencies: Dependencies | undefined
  /** Set in a render that all visitors will share: this visitor's scope, kept so that reading from it is an error. */
  hidden: Scope | undefined

  /** Set if there is a Content-Security-Policy. A render for the cache has a placeholder, replaced on each request. */
  nonce: string | undefined
  /** Whether this is the context of a `<block defer>`, whose code runs after the response has begun. */
  isDeferred = false
  /** The deferred blocks that will be streamed after the page, by the names of their placeholders. */
  deferred: Map<string, DeferredBlock> | undefined

  #req: IncomingMessage | undefined
  #res: ServerResponse | undefined
  #input: Input | undefined
  #cookies: Params | undefined
  #state: Map<unknown, unknown> | undefined
  #deadline: Deadline | undefined
  #hookScope: Scope | undefined
  #entered: unknown[] | undefined
  #atEnd: Array<() => void> | undefined
  #hostPolicy: OutgoingHttpHeaders[string]
  #hops = 0
  #depth = 0

  constructor(site: Site, route: RouteFacts, init: RequestInit, origin?: Context<Site>) {
    this.site = site
    this.#req = init.req
    this.#res = init.res
    this.url = init.url
    this.base = init.base
    this.time = origin?.time ?? performance.now()
    this.origin = origin ?? this
    this.isStandalone = origin?.isStandalone ?? init.res === undefined
    this.arena = init.arena ?? SHARED_ARENA
    this.method = init.req?.method ?? 'GET'
    this.partial = init.partial
    this.route = route
    this.chain = site.chainOf(route.folder)
    this.vars = init.vars
    this.api = init.api
    this.wantsEvents = init.wantsEvents ?? false
  }

  get req(): IncomingMessage {
    this.#req ??= blankRequest(this.method, this.url.slice(this.base.length))
    return this.#req
  }

  /** For changing the response. To only look, use `existingRes`. */
  get res(): ServerResponse {
    this.#res ??= Object.assign(new http.ServerResponse(this.req), { locals: this.#inheritedLocals() })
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
    const { params } = this.route
    this.#input ??= new Input(this.url, this.submitted, this.match ? { ...params, ...this.match } : params)
    return this.#input
  }

  get cookies(): Params {
    this.#cookies ??= cookiesOf(this.req)
    return this.#cookies
  }

  /** The extensions' data. */
  get state(): Map<unknown, unknown> {
    this.#state ??= this.origin === this ? new Map() : this.origin.state
    return this.#state
  }

  get deadline(): Deadline {
    this.#deadline ??= new Deadline(this)
    return this.#deadline
  }

  /** The scope behind the `self` that extensions get. It is the parent of every page's scope. */
  hookScope(): Scope {
    this.#hookScope ??= Scope.forHooks(this)
    return this.#hookScope
  }

  useAsset(path: string): void {
    this.usedAssets ??= new Set()
    this.usedAssets.add(path)
  }

  get existingHookScope(): Scope | undefined {
    return this.#hookScope
  }

  get resLocals(): object | undefined {
    return (this.#res as Partial<Response> | undefined)?.locals ?? this.#inheritedLocals()
  }

  /** The host's Express app, if the request came through one. */
  get app(): Request['app'] | undefined {
    return this.origin === this ? (this.#req as Partial<Request> | undefined)?.app : this.origin.app
  }

  get isShared(): boolean {
    return this.hidden !== undefined
  }

  /** A render for the cache serves others too, so it goes on when its first visitor leaves. */
  get hasClientLeft(): boolean {
    return !this.isStandalone && this.origin === this && this.res.destroyed && !this.res.writableFinished
  }

  /** `req` and `res` as Express's own. */
  express(): { req: Request; res: Response } {
    const { req, res } = this
    if (!('app' in req && 'app' in res)) lendExpress(this.app ?? this.site.expressApp(), req, res, this.url, this.base)
    return { req, res: this.isDeferred ? readOnly(res) : res } as { req: Request; res: Response }
  }

  /** `self.res`, through which code may answer by itself. */
  lendResponse(): Response {
    const { res } = this.express()
    if (this.origin === this && !this.isStandalone) this.ownAnswer ??= new OwnAnswer(res, this.site.info.report)
    return res
  }

  /** Whether code has answered through `self.res`, or has begun to. */
  get hasAnswered(): boolean {
    return this.#res?.headersSent === true || this.ownAnswer?.pending !== undefined
  }

  receive(submitted: Submitted): void {
    this.submitted = submitted
  }

  refuse(error: WebDyneError): void {
    this.refusal = error
  }

  /** Makes another page answer the request. */
  reroute(route: RouteFacts, fallback = this.fallback, vars = this.vars): void {
    this.route = route
    this.fallback = fallback
    this.vars = vars
    this.api = undefined
    this.wantsEvents = false
  }

  endFallback(): void {
    this.fallback = undefined
  }

  /** Counts one more internal redirect and returns the total, so that a loop of them can be stopped. */
  hop(): number {
    return ++this.#hops
  }

  /** Returns the nesting depth for the next `Deadline.withTimeout`. Each call is one deeper than the last. */
  descend(): number {
    return this.#depth++
  }

  /** False if an extension with this key has wrapped the request already. */
  enterOnce(key: unknown): boolean {
    if (this.#entered?.includes(key)) return false
    if (!this.#entered?.push(key)) this.#entered = [key]
    return true
  }

  useChain(chain: ChainView, template = this.template): void {
    this.chain = chain
    this.template = template
  }

  /** From here on, a failure restores the headers as they are now. */
  trackHeaders(): void {
    this.headersBefore = 'wanted'
  }

  setApi(isApi: boolean, match?: Record<string, string>): void {
    this.isApi = isApi
    this.match = match ?? this.match
    if (this.#input) Object.assign(this.#input.params, match)
  }

  setCaching(key: string | false | undefined, ttl: number | undefined): void {
    this.cacheKey = key
    this.ttl = ttl
  }

  setPolicy(policyFor: (nonce: string) => string): void {
    if (!this.nonce) this.#hostPolicy = this.res.getHeader(POLICY)
    this.nonce ??= createNonce()
    this.res.setHeader(POLICY, policyFor(this.nonce))
  }

  /** Restores the host's policy, for an answer that no page wrote and that so has no nonces. */
  dropPolicy(): void {
    if (!this.nonce || this.res.headersSent) return
    if (this.#hostPolicy) this.res.setHeader(POLICY, this.#hostPolicy)
    else this.res.removeHeader(POLICY)
  }

  refreshCache(isOn: boolean): void {
    this.refreshesCache = isOn
  }

  waitAt(location: SourceLocation | undefined): void {
    this.waitingAt = location
  }

  /** Records why the page stops, and returns the first such reason. */
  stop(outcome: Outcome): Outcome {
    this.outcome ??= outcome
    return this.outcome
  }

  takeOutcome(): Outcome | undefined {
    const { outcome } = this
    this.outcome = undefined
    return outcome
  }

  abandonRenders(): void {
    this.epoch++
  }

  /** Runs `fn` when the response has ended, however it ends. */
  onEnd(fn: () => void): void {
    if (this.origin !== this) this.origin.onEnd(fn)
    else if (!this.isStandalone && this.res.closed) queueMicrotask(fn)
    else if (!this.#atEnd?.push(fn)) {
      this.#atEnd = [fn]
      if (!this.isStandalone) this.res.once('close', () => this.end())
    }
  }

  end(): void {
    if (this.#atEnd) for (const fn of this.#atEnd.splice(0)) fn()
  }

  /**
   * A context for a render that will be cached, with a response of its own. Output without a cache key is shared by all
   * visitors, so its request is blank. `isFragment` is undefined when a static tag is rendered, and not a page.
   */
  fork(scope: Scope, isFragment?: boolean): Context<Site> {
    const isShared = this.cacheKey === undefined
    const { path, slashed } = this.route
    const url = isShared ? this.base + (slashed?.url ?? path.replace(/[^/]+/g, encodeURIComponent)) : this.url
    const init = { req: isShared ? undefined : this.#req, url, base: this.base }
    const fork = new RequestState(this.site, this.route, init, this.origin)
    fork.useChain(this.chain, this.template)
    fork.setCaching(this.cacheKey, this.ttl)
    fork.refreshesCache = this.refreshesCache
    fork.isDeferred = this.isDeferred
    fork.nonce = this.nonce && createNonce()
    fork.dependencies = { files: new Map(), libraries: new Map(), expires: undefined }
    if (isFragment ?? !isShared) fork.partial = this.partial
    if (isFragment && this.method !== 'HEAD') fork.method = this.method
    if (isShared) fork.hidden = scope
    else {
      fork.submitted = this.submitted
      fork.#input = this.input
    }
    return fork
  }

  /** A context for a deferred block: the same request as it is now, with a deadline and an outcome of its own. */
  branch(): Context<Site> {
    const init = { req: this.req, res: this.#res ?? this.res, url: this.url, base: this.base }
    const branch = new RequestState(this.site, this.route, init, this.origin)
    branch.#input = this.input
    return Object.assign(branch, this, { isDeferred: true })
  }

  addDeferred(name: string, block: DeferredBlock): void {
    this.deferred ??= new Map()
    this.deferred.set(name, block)
  }

  #inheritedLocals(): object | undefined {
    return this.isShared || this.origin === this ? undefined : this.origin.resLocals
  }
}
