import type { WebDyneError } from '../diagnostics/error.ts'
import { publicMessage } from '../diagnostics/run-errors.ts'
import { toJson } from '../html/code.ts'
import { Output } from '../html/output.ts'
import type { PageRoute } from '../routing/routes.ts'
import type { Exchange } from '../runtime/exchange.ts'
import { isLocalAndUnproxied } from '../runtime/request/connection.ts'
import { type Awaitable, after } from '../runtime/steps.ts'
import { type Answer, content } from './answer.ts'
import type { Purpose, Visit } from './visit.ts'

/** They describe the page that was not sent. */
const CONTENT_HEADERS = [
  'content-type',
  'content-length',
  'content-disposition',
  'content-encoding',
  'etag',
  'last-modified',
]

export function dropContentHeaders({ existingRes: res }: Exchange): void {
  if (res && !res.headersSent) for (const name of CONTENT_HEADERS) res.removeHeader(name)
}

/** A page that has failed takes back its headers. One that chose a status keeps them, such as `Retry-After`. */
function undoHeaders(exchange: Exchange, error: WebDyneError): void {
  const { existingRes: res, headersBefore: before } = exchange
  dropContentHeaders(exchange)
  if (!res || res.headersSent || typeof before !== 'object') return
  const isMeant = error.status < 500 || (error.code === 'raised' && error.status > 500)
  for (const name of isMeant
    ? ['cache-control', 'expires']
    : new Set([...res.getHeaderNames(), ...Object.keys(before)])) {
    const value = CONTENT_HEADERS.includes(name) ? undefined : before[name]
    if (value === undefined) res.removeHeader(name)
    else if (String(value) !== String(res.getHeader(name))) res.setHeader(name, value)
  }
}

/** Serves another page in place of the one that left or failed, without the hooks of its folder. */
export function serveFallback(visit: Visit, route: PageRoute, status: number, purpose: Purpose): Awaitable<Answer> {
  const { site, exchange } = visit
  return visit.guarded(() => {
    exchange.route = route
    exchange.res.statusCode = status
    return visit.open(site.chains.of(route.folder), purpose)
  })
}

function serveErrorPage(visit: Visit, route: PageRoute, error: WebDyneError): Awaitable<Answer> {
  const { site, exchange } = visit
  const vars = { status: error.status, message: publicMessage(error) }
  const attempt = (asErrorPage: 'whole' | 'bare') => serveFallback(visit, route, error.status, { vars, asErrorPage })
  visit.fallback = 'error'
  const tried = after(attempt('whole'), (first) => (first.kind === 'pass' ? attempt('bare') : first))
  return after(tried, (answer) => {
    visit.fallback = undefined
    if (answer.kind === 'pass' && answer.error) site.log(answer.error, exchange.req)
    if (answer.kind === 'pass') return { kind: 'pass', error }
    if (error.status >= 500) site.log(error, exchange.req)
    return answer
  })
}

const isAbort = (error: WebDyneError): boolean => (error.cause as Error | undefined)?.name === 'AbortError'

/** What to send for an error: JSON, the developer's page, the site's `_error.psp`, or nothing, for the host to answer. */
export function answerError(visit: Visit, error: WebDyneError): Awaitable<Answer> {
  const { site, exchange } = visit
  undoHeaders(exchange, error)
  if (exchange.isStandalone || visit.fallback === 'error' || exchange.res.headersSent) return { kind: 'pass', error }
  if (exchange.hasClientLeft && isAbort(error)) return { kind: 'empty' }
  exchange.res.statusCode = error.status
  const { errorShow } = site.settings
  if (visit.isApi || (errorShow === 'local' ? isLocalAndUnproxied(exchange.req) : errorShow)) {
    if (error.status >= 500) site.log(error, exchange.req)
    return visit.isApi ? content('json', Output.of(toJson({ error: publicMessage(error) }))) : { kind: 'report', error }
  }
  const route = site.routes.nearest('_error.psp', exchange.route.folder)
  return route ? serveErrorPage(visit, route, error) : { kind: 'pass', error }
}
