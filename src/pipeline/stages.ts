import { badFilterResult, methodNotAllowed } from '../diagnostics/chain-errors.ts'
import { withBomFirst } from '../html/csv.ts'
import { bodyOf, type Document, documentOf, parseDocument, toOutput } from '../html/document.ts'
import { isHtml } from '../html/html.ts'
import { insertInHead } from '../html/layout.ts'
import { takesNonces, withNonce } from '../html/nonces.ts'
import { Output } from '../html/output.ts'
import type { Settings } from '../options/index.ts'
import { type ApiMatch, matchApi } from '../routing/api-routes.ts'
import { Interrupt } from '../runtime/interrupt.ts'
import type { LinkedFile } from '../runtime/linked-page.ts'
import { isHandshake } from '../runtime/request/handshake.ts'
import { mergeVary } from '../runtime/request/messages.ts'
import { acceptsHtml, PARTIAL_VARY, TARGET_VARY } from '../runtime/request/partial.ts'
import { Scope } from '../runtime/scope.ts'
import { type Awaitable, after, drive, type Steps, wait } from '../runtime/steps.ts'
import { type Answer, content } from './answer.ts'
import { cachedContent } from './cached/finished.ts'
import { askCacheHandler, renderCachedDocument } from './cached/index.ts'
import { CachedBody } from './cached/render.ts'
import { withComponentAssets } from './component-assets.ts'
import { isFragment, renderDocument, withHook } from './document.ts'
import { answerEvents, answerSocket } from './events.ts'
import { chooserOf, hookSelf } from './hooks.ts'
import { applyLayouts, type EnteredLayout, enterLayouts } from './layouts.ts'
import type { PreparedPage } from './pages.ts'
import type { SiteContext } from './site.ts'

/** What the stages of one page hand on to each other. A page that stands in for a failed one starts afresh. */
export interface PageRun {
  readonly ctx: SiteContext
  readonly page: PreparedPage
  /** The top of the page, with the variables of the hooks that have run. */
  scope: Scope
  api: ApiMatch | undefined
  /** Outermost first. */
  layouts: EnteredLayout[] | undefined
  /** What the page rendered, or before that, what its `before` printed. */
  rendered: Output
  /** Whether that is the sections that a partial request asked for. */
  isFragment: boolean
  /** What later stages have made of it. */
  finished: Document | Output | undefined
}

/** A step towards the answer. One that returns an answer is the last to run. */
// biome-ignore lint/suspicious/noConfusingVoidType: a stage that only changes the run returns nothing
type Result = Answer | void
export type Stage = (run: PageRun) => Awaitable<Result>

/** The stages that a page needs, in order. They are chosen once, so a page pays for no feature that it does not use. */
export function stagesOf(
  { template, flags, chain }: Pick<PreparedPage, 'template' | 'flags' | 'chain'>,
  settings: Settings,
): Stage[] {
  const { apis, flags: own } = template.manifest
  const isHtml = template.type === 'html'
  const stages: Array<[Stage, unknown]> = [
    [findApi, apis.length > 0],
    [layoutsBefore, flags.layouts.length > 0],
    [before, template.before],
    [api, apis.length > 0],
    [socket, own.ws],
    [events, own.sse],
    [cacheKey, own.cache ?? flags.cache],
    [render, true],
    [csvBom, template.type === 'csv'],
    [bodyOnly, isHtml],
    [layouts, isHtml && flags.layouts.length > 0],
    [componentAssets, isHtml],
    [headInsert, isHtml && settings.headInsert !== ''],
    [filters, isHtml && chain.filters.length > 0],
  ]
  return stages.flatMap(([stage, isNeeded]) => (isNeeded ? stage : []))
}

/** Links the page to its includes, and runs its stages. */
export function runStages(ctx: SiteContext, page: PreparedPage): Awaitable<Answer> {
  const { template, flags } = page
  // The page may have lost its `<api>` since the route was found.
  if (ctx.api?.isExact === false && template.manifest.apis.length === 0) throw new Interrupt({ kind: 'not-found' })
  return after(ctx.site.linker.link(template, ctx.time, chooserOf(ctx)), (file: LinkedFile) => {
    ctx.trackHeaders()
    ctx.setCaching(ctx.fallback ? false : undefined, flags.ttl)
    const scope = Scope.root(ctx, file, ctx.existingHookScope)
    if (ctx.vars) scope.vars = ctx.vars
    const rendered = new Output(ctx.arena)
    return runFrom(
      { ctx, page, scope, api: undefined, layouts: undefined, rendered, isFragment: false, finished: undefined },
      0,
    )
  })
}

function runFrom(run: PageRun, start: number): Awaitable<Answer> {
  const { stages } = run.page
  for (let index = start; index < stages.length; index++) {
    const result = stages[index](run)
    if (result instanceof Promise) return resumeAfter(result, run, index)
    if (result) return result
  }
  return answerOf(run)
}

const resumeAfter = (stage: Promise<Result>, run: PageRun, index: number): Promise<Answer> =>
  stage.then((answer) => answer ?? runFrom(run, index + 1))

function findApi(run: PageRun): void {
  const { ctx, page } = run
  if (!ctx.api) return
  run.api = matchApi(page.template.manifest, ctx.api, ctx.method, ctx.route)
  if (!run.api && !ctx.api.isExact) throw new Interrupt({ kind: 'not-found' })
  ctx.setApi(run.api !== undefined, run.api?.values)
}

function layoutsBefore(run: PageRun): Awaitable<void> {
  if (run.ctx.fallback === 'bare-error') return
  return after(enterLayouts(run.ctx, run.page, run.scope), (entered) => {
    run.layouts = entered
  })
}

function before(run: PageRun): Awaitable<void> {
  return after(withHook(run.scope, 'before', run.rendered), (scope) => {
    run.scope = scope
  })
}

function api({ ctx, page, scope, api: match }: PageRun): Awaitable<Result> {
  if (!match) return
  if (match.index === undefined) {
    ctx.res.setHeader('Allow', match.allow.join(', '))
    throw methodNotAllowed()
  }
  const out = new Output()
  return after(page.template.apis[match.index](out, scope), () => (out.size > 0 ? content('json', out) : empty(ctx)))
}

function socket({ ctx, page, scope }: PageRun): Awaitable<Result> {
  const { ws } = page.template.manifest.flags
  if (ws && ctx.api?.isExact && ctx.method === 'GET' && isHandshake(ctx.req.headers)) return answerSocket(scope, ws)
}

function events(run: PageRun): Awaitable<Result> {
  const { ctx, scope } = run
  // htmx 4's SSE extension accepts both kinds of answer on every request, so a section that fires comes first.
  const prefersSections = ctx.partial && scope.file.page.hasSections && acceptsHtml(ctx.req.headers)
  return prefersSections ? undefined : eventsIfWanted(run)
}

function eventsIfWanted({ ctx, page, scope }: PageRun): Awaitable<Answer> | undefined {
  const { sse } = page.template.manifest.flags
  return sse && ctx.wantsEvents ? answerEvents(scope, sse) : undefined
}

function cacheKey({ ctx, page, scope }: PageRun): Awaitable<void> {
  if (!ctx.fallback) return askCacheHandler(ctx, scope, page.template.manifest.flags.cache, page.flags.cache)
}

/** Runs `load` and the markup, unless their output is cached. */
function render(run: PageRun): Awaitable<Result> {
  const { ctx, page } = run
  const isCached = page.flags.static && ctx.cacheKey !== false
  const rendering = isCached
    ? renderCachedDocument(ctx, run.scope, 'page')
    : renderDocument(run.scope, run.rendered, true)
  return after(rendering, ({ body, scope }) => {
    run.scope = scope
    run.isFragment = isFragment(scope)
    if (!body) return eventsIfWanted(run) ?? empty(ctx, varyOf(run))
    run.rendered = body
    return undefined
  })
}

function csvBom(run: PageRun): void {
  const bytes = run.rendered.toBuffer()
  if (bytes.subarray(1, 5).includes('\ufeff')) run.finished = Output.of(withBomFirst(bytes.toString()))
}

/** A partial request to a page that has no sections gets the page's body. */
function bodyOnly(run: PageRun): void {
  if (!run.ctx.partial || run.isFragment) return
  const document = documentOf(run.rendered)
  const body = bodyOf(document)
  if (body !== document) run.finished = body
}

function layouts(run: PageRun): Awaitable<void> {
  if (run.ctx.partial || !run.layouts) return
  return after(applyLayouts(run.ctx, run.layouts, documentOf(run.rendered), run.scope), (document) => {
    run.finished = document
  })
}

function componentAssets(run: PageRun): void {
  const { ctx, scope, layouts = [] } = run
  const hasAssets = ({ scope: { file } }: { scope: Scope }) => file.page.assets.length > 0
  if (!ctx.usedAssets && (ctx.partial || !(hasAssets(run) || layouts.some(hasAssets)))) return
  const usable = [...layouts.map((layout) => layout.scope), scope].flatMap(({ file }) => file.page.assets)
  run.finished = withComponentAssets(ctx, (run.finished as Document | undefined) ?? documentOf(run.rendered), usable)
}

const insertions = new WeakMap<Settings, Document>()

function headInsert(run: PageRun): void {
  const {
    site: { settings },
    partial,
    nonce,
  } = run.ctx
  if (partial) return
  const addition = (!nonce && insertions.get(settings)) || parseDocument(withNonce(settings.headInsert, nonce))
  if (!nonce) insertions.set(settings, addition)
  run.finished = insertInHead((run.finished as Document | undefined) ?? documentOf(run.rendered), addition)
}

function* filterSteps(run: PageRun): Steps {
  const given = outputOf(run).toString()
  let markup = given
  for (const extension of run.page.chain.filters) {
    const result: unknown = yield* wait(extension.filter?.(markup, hookSelf(run.ctx)))
    if (result !== undefined && result !== null && typeof result !== 'string' && !isHtml(result))
      throw badFilterResult(extension.name)
    markup = String(result ?? markup)
  }
  if (markup !== given) run.finished = Output.of(markup)
}

const filters: Stage = (run) => drive(filterSteps(run))

const outputOf = ({ ctx, rendered, finished = rendered }: PageRun): Output =>
  finished instanceof Output ? finished : toOutput(finished, ctx.arena)

function answerOf(run: PageRun): Answer {
  const { ctx, page, rendered, finished } = run
  const answer = content(page.template.type, outputOf(run), varyOf(run))
  if (!(rendered instanceof CachedBody) || ctx.deferred) return answer
  // After a 304, the browser would hold the old nonce in the page and the new one in the policy.
  if (ctx.nonce && takesNonces(answer.type)) return answer
  return finished
    ? cachedContent(answer, rendered, ctx.partial !== undefined)
    : { ...answer, body: rendered.buffer, reuse: 'ready' }
}

function empty(ctx: SiteContext, vary?: string): Answer {
  if (ctx.status === 200 && !ctx.hasAnswered) ctx.res.statusCode = 204
  return { kind: 'empty', vary }
}

const PAGE_VARY = PARTIAL_VARY.join(', ')
const SECTIONS_VARY = [...PARTIAL_VARY, ...TARGET_VARY].join(', ')

/** The request headers that chose among the page's answers. */
function varyOf({ page: { template }, scope, isFragment }: PageRun): string | undefined {
  const hasSections = isFragment || scope.file.page.hasSections
  const vary = hasSections ? SECTIONS_VARY : template.type === 'html' ? PAGE_VARY : undefined
  return template.manifest.flags.sse ? mergeVary(vary, 'Accept') : vary
}
