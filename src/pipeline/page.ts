import { methodNotAllowed } from '../diagnostics/chain-errors.ts'
import { Output } from '../html/output.ts'
import { type ApiMatch, matchApi } from '../routing/api-routes.ts'
import { Interrupt } from '../runtime/interrupt.ts'
import type { LinkedPage } from '../runtime/linked-page.ts'
import { mergeVary } from '../runtime/request/messages.ts'
import { acceptsHtml, PARTIAL_VARY, TARGET_VARY } from '../runtime/request/partial.ts'
import { Scope } from '../runtime/scope.ts'
import { type Awaitable, after, drive, type Steps, wait } from '../runtime/steps.ts'
import { type Answer, content } from './answer.ts'
import { askCacheHandler, renderCachedDocument } from './cached/index.ts'
import { type Rendered, renderDocument, withHook } from './document.ts'
import { answerEvents } from './events.ts'
import { finishHtml, needsFinishing } from './finish.ts'
import { chooserOf } from './hooks.ts'
import { enterLayouts, NO_LAYOUTS } from './layouts.ts'
import type { PreparedPage } from './pages.ts'
import type { Purpose, Visit } from './visit.ts'

const PAGE_VARY = PARTIAL_VARY.join(', ')
const SECTIONS_VARY = [...PARTIAL_VARY, ...TARGET_VARY].join(', ')

function apiMatchOf(visit: Visit, { template: { manifest } }: PreparedPage, { api }: Purpose): ApiMatch | undefined {
  if (!api) return undefined
  const { exchange } = visit
  const match = matchApi(manifest, api, exchange.method, exchange.route)
  if (!match && !api.isExact) throw new Interrupt({ kind: 'not-found' })
  visit.isApi = match !== undefined
  if (match) exchange.setMatch(match.values)
  return match
}

function* answerApi(scope: Scope, page: PreparedPage, { index, allow }: ApiMatch): Steps<Answer> {
  if (index === undefined) {
    scope.run.exchange.res.setHeader('Allow', allow.join(', '))
    throw methodNotAllowed()
  }
  const out = new Output()
  yield* wait(page.template.apis[index](out, scope))
  if (out.size > 0) return content('json', out)
  const { res } = scope.run.exchange
  if (res.statusCode === 200) res.statusCode = 204
  return { kind: 'empty' }
}

function rootScope({ exchange }: Visit, { flags }: PreparedPage, assembly: LinkedPage, purpose: Purpose): Scope {
  exchange.headersBefore = 'wanted'
  exchange.cacheKey = purpose.asErrorPage ? false : undefined
  exchange.ttl = flags.ttl
  const scope = Scope.root(exchange, assembly, exchange.hookScope)
  if (purpose.vars) scope.vars = purpose.vars
  return scope
}

/** Whether there is nothing to do but `load` and the markup, as for most pages. */
function isPlain(visit: Visit, page: PreparedPage, assembly: LinkedPage, purpose: Purpose): boolean {
  const { template, flags } = page
  const { apis, flags: own } = template.manifest
  if (template.before !== undefined || template.type !== 'html' || assembly.hasSections) return false
  if (apis.length > 0 || purpose.api?.isExact === false || own.sse || own.cache || flags.cache || flags.static)
    return false
  return flags.layouts.length === 0 && !needsFinishing(visit, page, NO_LAYOUTS)
}

const plainAnswer = ({ body }: Rendered): Answer => content('html', body as Output, PAGE_VARY)

export function servePage(visit: Visit, page: PreparedPage, purpose: Purpose): Awaitable<Answer> {
  const { site, exchange } = visit
  const linking = site.assemblies.of(page.template, exchange.time, chooserOf(site, exchange))
  if (linking instanceof Promise || !isPlain(visit, page, linking, purpose))
    return drive(pageSteps(visit, page, linking, purpose))
  return after(renderDocument(rootScope(visit, page, linking, purpose), new Output(), false), plainAnswer)
}

/** Runs a page: the layouts' `before`, its own, and then its API, its events or its markup. */
function* pageSteps(visit: Visit, page: PreparedPage, linking: Awaitable<LinkedPage>, purpose: Purpose): Steps<Answer> {
  const { site, exchange } = visit
  const { template, flags } = page
  const { manifest } = template
  const assembly = linking instanceof Promise ? ((yield linking) as LinkedPage) : linking
  const api = manifest.apis.length > 0 || purpose.api?.isExact === false ? apiMatchOf(visit, page, purpose) : undefined
  let scope = rootScope(visit, page, assembly, purpose)
  const hasLayouts = flags.layouts.length > 0 && purpose.asErrorPage !== 'bare'
  const layouts = hasLayouts ? yield* enterLayouts(visit, page, scope) : NO_LAYOUTS
  const out = new Output()
  const guarding = withHook(scope, 'before', out)
  scope = guarding instanceof Promise ? ((yield guarding) as Scope) : guarding

  const { sse, cache } = manifest.flags
  if (api) return yield* answerApi(scope, page, api)
  const stream = purpose.wantsEvents ? sse : undefined
  // htmx 4's SSE extension accepts both kinds of answer on every request, so a section that fires comes first.
  const prefersSections = stream && exchange.partial && assembly.hasSections && acceptsHtml(exchange.req.headers)
  if (stream && !prefersSections) return yield* answerEvents(scope, stream)
  if ((cache || flags.cache) && !purpose.asErrorPage) yield* askCacheHandler(site, scope, cache, flags.cache)

  const isKept = flags.static && exchange.cacheKey !== false
  const rendered = isKept
    ? yield* renderCachedDocument(site, scope, flags.ttl, true)
    : yield* wait(renderDocument(scope, out, true))
  const isHtml = template.type === 'html'
  const hasSections = assembly.hasSections || rendered.isFragment
  const vary = hasSections ? SECTIONS_VARY : isHtml ? PAGE_VARY : undefined
  const fullVary = sse ? mergeVary(vary, 'Accept') : vary
  if (!rendered.body) {
    if (stream) return yield* answerEvents(scope, stream)
    if (exchange.status === 200) exchange.res.statusCode = 204
    return { kind: 'empty', vary: fullVary }
  }
  const answer = content(template.type, rendered.body, fullVary, Buffer.isBuffer(rendered.body) ? 'ready' : undefined)
  if (!isHtml || !needsFinishing(visit, page, layouts)) return answer
  return yield* finishHtml(visit, page, layouts, rendered, answer)
}
