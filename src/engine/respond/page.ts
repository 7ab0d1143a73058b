import { methodNotAllowed } from '../../diagnostics/chain-errors.ts'
import { placed } from '../../diagnostics/scripts.ts'
import { Output } from '../../html/output.ts'
import type { Assembly } from '../../runtime/assembly.ts'
import { handler } from '../../runtime/handlers.ts'
import { Leave } from '../../runtime/leave.ts'
import { PARTIAL_VARY, TARGET_VARY } from '../../runtime/request/partial.ts'
import { Scope } from '../../runtime/scope.ts'
import { type Steps, wait } from '../../runtime/steps.ts'
import { type ApiMatch, matchApi } from '../api-routes.ts'
import type { PreparedPage } from '../pages.ts'
import { type Answer, content } from './answer.ts'
import { callHook, renderDocument, withHook } from './document.ts'
import { finishHtml, needsFinishing } from './finish.ts'
import { chooserOf } from './hooks.ts'
import { askCacheHandler, renderKeptDocument } from './kept.ts'
import { enterLayouts, NO_LAYOUTS } from './layouts.ts'
import type { Purpose, Visit } from './visit.ts'

const PAGE_VARY = PARTIAL_VARY.join(', ')
const SECTIONS_VARY = [...PARTIAL_VARY, ...TARGET_VARY].join(', ')

function apiMatchOf(visit: Visit, { template: { manifest } }: PreparedPage, { api }: Purpose): ApiMatch | undefined {
  // At its own path, a page with nothing else to show answers for the pattern `/`.
  if (!api || (api.isExact && manifest.hasContent)) return undefined
  const match = matchApi(manifest, api.rest, api.path, visit.exchange.method)
  if (!match && !api.isExact) throw new Leave({ kind: 'not-found' })
  visit.isApi = match !== undefined
  if (match) visit.exchange.setMatch(match.values)
  if (!match || match.index !== undefined) return match
  visit.exchange.res.setHeader('Allow', match.allow.join(', '))
  throw methodNotAllowed()
}

function* answerApi(scope: Scope, page: PreparedPage, index: number): Steps<Answer> {
  const out = new Output()
  yield* wait(page.template.apis[index](out, scope))
  if (out.size > 0) return content('json', out)
  const { res } = scope.run.exchange
  if (res.statusCode === 200) res.statusCode = 204
  return { kind: 'empty' }
}

function* answerEvents(scope: Scope, { name, at }: { name: string; at: number }): Steps<Answer> {
  const events = yield* wait(callHook(scope, at, (self) => handler(scope, name)(self)))
  return { kind: 'events', events: events as Iterable<unknown>, place: (error) => placed(error, scope.spot(at)) }
}

/** Runs a page: the layouts' `before`, its own, and then its API, its events or its markup. */
export function* servePage(visit: Visit, page: PreparedPage, purpose: Purpose): Steps<Answer> {
  const { site, exchange } = visit
  const { template, flags } = page
  const { manifest } = template
  const api = manifest.apis.length > 0 || purpose.api?.isExact === false ? apiMatchOf(visit, page, purpose) : undefined
  const linking = site.assemblies.of(template, exchange.time, chooserOf(site, exchange))
  const assembly = linking instanceof Promise ? ((yield linking) as Assembly) : linking
  exchange.headersBefore = 'wanted'

  let scope = Scope.root(exchange, assembly, exchange.hookScope)
  if (purpose.vars) scope.vars = purpose.vars
  const hasLayouts = flags.layouts.length > 0 && purpose.asErrorPage !== 'bare'
  const layouts = hasLayouts ? yield* enterLayouts(visit, page, scope) : NO_LAYOUTS
  const out = new Output()
  const guarding = withHook(scope, 'before', out)
  scope = guarding instanceof Promise ? ((yield guarding) as Scope) : guarding

  const { sse, cache } = manifest.flags
  exchange.cacheKey = purpose.asErrorPage ? false : undefined
  exchange.ttl = flags.ttl
  if (api?.index !== undefined) return yield* answerApi(scope, page, api.index)
  if (
    sse &&
    purpose.wantsEvents &&
    !(exchange.partial && assembly.hasSections && exchange.req.headers.accept?.includes('text/html'))
  )
    return yield* answerEvents(scope, sse)
  if ((cache || flags.cache) && !purpose.asErrorPage) yield* askCacheHandler(site, scope, cache, flags.cache)

  const isKept = flags.static && exchange.cacheKey !== false
  const rendered = isKept
    ? yield* renderKeptDocument(site, scope, flags.ttl, true)
    : yield* renderDocument(scope, out, true)
  const isHtml = template.type === 'html'
  const hasSections = assembly.hasSections || rendered.isFragment
  const vary = hasSections ? SECTIONS_VARY : isHtml ? PAGE_VARY : undefined
  const fullVary = sse ? `${vary ?? ''}, Accept` : vary
  if (!rendered.body) {
    if (exchange.status === 200) exchange.res.statusCode = 204
    return { kind: 'empty', vary: fullVary }
  }
  const answer = content(template.type, rendered.body, fullVary, Buffer.isBuffer(rendered.body) ? 'ready' : undefined)
  if (!isHtml || !needsFinishing(visit, page, layouts)) return answer
  return yield* finishHtml(visit, page, layouts, rendered, answer)
}
