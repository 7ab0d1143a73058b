import { WebDyneError } from '../diagnostics/error.ts'
import { isInspectable } from '../diagnostics/run-errors.ts'
import { withLocation } from '../diagnostics/scripts.ts'
import type { LoadedTemplate } from '../loading/instantiate.ts'
import { type Arrival, Exchange, type RouteFacts } from '../runtime/exchange.ts'
import { Interrupt } from '../runtime/interrupt.ts'
import type { Vars } from '../runtime/page-type.ts'
import type { Awaitable } from '../runtime/steps.ts'
import type { Answer } from './answer.ts'
import type { ActiveChain } from './chain.ts'
import { answerError } from './errors.ts'
import { answerExit, MAX_HOPS } from './exits.ts'
import type { Extension } from './extension.ts'
import { chooserOf, throughHooks } from './hooks.ts'
import { servePage } from './page.ts'
import type { PreparedPage } from './pages.ts'
import type { Site } from './site.ts'

/** Why a page is being served. */
export interface Purpose {
  /** For an `<api>`: the path below the page's own, and the whole path below the mount. */
  api?: { rest: string; path: string; isExact: boolean }
  /** The outermost variables. */
  vars?: Vars | undefined
  /** In place of the route's file. */
  template?: () => Awaitable<LoadedTemplate>
  /** An error page, or the page for "not found", is never static. The first goes without its layouts if they fail. */
  asErrorPage?: 'whole' | 'bare'
  wantsEvents?: boolean
}

/** One request on its way through the engine: from a route to an answer. */
export class Visit {
  readonly site: Site
  readonly exchange: Exchange
  /** Whether errors are JSON. */
  isApi = false
  /** A fault of the request itself. It is thrown inside the chain, so that the error page has its extensions. */
  refusal: WebDyneError | undefined = undefined
  /** How many pages have stood in for another. */
  hops = 0
  /** What a render without a server was given, which a page that stands in for the first gets too. */
  vars: Vars | undefined = undefined
  /** Set while an error page or the page for "not found" is being served, which must not lead to itself. */
  fallback: 'error' | 'not-found' | undefined = undefined
  #entered: Set<Extension | string> | undefined = undefined
  #depth = 0

  constructor(site: Site, arrival: Arrival, route: RouteFacts) {
    this.site = site
    this.exchange = new Exchange(site.services, arrival, route, site.chains.of(route.folder))
  }

  /** Serves the route's page, inside its folder's chain and its own. Never throws. */
  serve(purpose: Purpose): Awaitable<Answer> {
    return this.serveGuarded((chain) => this.open(chain, purpose))
  }

  /** Answers inside the chain of the route's folder. Never throws. */
  serveGuarded(answer: (chain: ActiveChain) => Awaitable<Answer>): Awaitable<Answer> {
    const chain = this.site.chains.of(this.exchange.route.folder)
    this.exchange.chain = chain
    return throughHooks(this, chain.wrappers, () => answer(chain))
  }

  /** Loads the route's page and serves it, without the `request` hooks of its folder. */
  open(chain: ActiveChain, purpose: Purpose): Awaitable<Answer> {
    const { site, exchange } = this
    exchange.chain = chain
    if (exchange.outcome) throw exchange.outcome
    if (this.refusal && !purpose.asErrorPage) throw this.refusal
    const file = purpose.template ? '' : (chooserOf(site, exchange)?.(exchange.route.file) ?? exchange.route.file)
    const template = purpose.template?.() ?? this.#load(file)
    return this.#enterLoaded(template, chain, purpose)
  }

  #enterLoaded(
    template: Awaitable<LoadedTemplate>,
    chain: ActiveChain,
    purpose: Purpose,
    standsFor?: PreparedPage,
  ): Awaitable<Answer> {
    if (!(template instanceof Promise)) return this.#enterPage(template, chain, purpose, standsFor)
    const { site, exchange } = this
    const { epoch } = exchange
    exchange.waitingAt = site.templates.waitOf(template)
    return template.then((loaded) =>
      exchange.epoch === epoch ? this.#enterPage(loaded, chain, purpose, standsFor) : { kind: 'empty' },
    )
  }

  #load(file: string): Awaitable<LoadedTemplate> {
    const { site, exchange } = this
    try {
      return site.templates.get(file, exchange.time)
    } catch (error) {
      // The page was deleted since its folder was last looked at.
      const isGone = error instanceof WebDyneError && error.code === 'file-not-found' && !error.location
      throw isGone && !exchange.isStandalone ? new Interrupt({ kind: 'not-found' }) : error
    }
  }

  #enterPage(
    template: LoadedTemplate,
    folderChain: ActiveChain,
    purpose: Purpose,
    standsFor?: PreparedPage,
  ): Awaitable<Answer> {
    const { site, exchange } = this
    const page = site.pages.prepare(template, folderChain, standsFor)
    exchange.template = template
    exchange.chain = page.chain
    if (page.own.length === 0) return servePage(this, page, purpose)
    page.users++
    exchange.onEnd(() => site.pages.release(page))
    return throughHooks(
      this,
      page.own.filter(({ request }) => request),
      () => this.#serveChosen(page, purpose),
    )
  }

  /** A page's own chain is known only once the page is loaded, so its choice of file comes after the folder's. */
  #serveChosen(page: PreparedPage, purpose: Purpose): Awaitable<Answer> {
    const { chain, folderChain, template, standsFor } = page
    if (chain.choosers.length === folderChain.choosers.length || standsFor || purpose.template)
      return servePage(this, page, purpose)
    const { file } = template.source
    const chosen =
      chooserOf(this.site, this.exchange, chain.choosers.slice(folderChain.choosers.length))?.(file) ?? file
    if (chosen === file) return servePage(this, page, purpose)
    return this.#enterLoaded(this.#load(chosen), folderChain, purpose, page)
  }

  /** False if the extension, or another that stands for it, has wrapped this request already. */
  enter(extension: Extension): boolean {
    const key = extension.single ? extension.name : extension
    this.#entered ??= new Set()
    return !this.#entered.has(key) && !!this.#entered.add(key)
  }

  /** Runs `work` against the clock, and makes an answer of a redirect or an error. */
  guarded(work: () => Awaitable<Answer>): Awaitable<Answer> {
    const depth = this.#depth++
    let answer: Awaitable<Answer>
    try {
      answer = work()
    } catch (error) {
      return this.#answerFor(error)
    }
    if (!(answer instanceof Promise)) return this.#checked(answer)
    return this.exchange.deadline.within(answer, depth).then(
      (ready) => this.#checked(ready),
      (error) => this.#answerFor(error),
    )
  }

  #checked(answer: Answer): Awaitable<Answer> {
    return this.exchange.outcome === undefined ? answer : this.#answerFor(undefined)
  }

  #answerFor(thrown: unknown): Awaitable<Answer> {
    const { exchange } = this
    const outcome = exchange.outcome ?? thrown
    const leave = isInspectable(outcome) && outcome instanceof Interrupt ? outcome : undefined
    exchange.outcome = undefined
    if (leave?.unfinished && this.hops++ < MAX_HOPS) {
      const finished = leave.unfinished.finished()
      return this.guarded(() => finished.then(() => Promise.reject(leave)))
    }
    exchange.epoch++
    if (leave) return answerExit(this, leave.exit)
    const error = withLocation(outcome)
    const linking = error.code === 'timeout' && exchange.template && this.site.assemblies.waitOf(exchange.template)
    return answerError(this, linking ? error.locate(linking) : error)
  }
}
