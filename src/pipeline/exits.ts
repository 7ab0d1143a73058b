import { notFound, tooManyHops } from '../diagnostics/chain-errors.ts'
import { withLocation } from '../diagnostics/scripts.ts'
import { Output } from '../html/output.ts'
import { computedPath, kindOf } from '../loading/include-paths.ts'
import type { Exit } from '../runtime/interrupt.ts'
import { isHtmxRequest } from '../runtime/request/partial.ts'
import type { Awaitable } from '../runtime/steps.ts'
import { type Answer, content } from './answer.ts'
import { answerError, dropContentHeaders, serveFallback } from './errors.ts'
import type { Purpose, Visit } from './visit.ts'

export const MAX_HOPS = 16

/** `_404.psp` has the variables of `_error.psp`, so the two can share their markup. */
export const AS_NOT_FOUND: Purpose = {
  vars: Object.freeze({ status: 404, message: 'Not Found' }),
  asErrorPage: 'whole',
}

function answerNotFound(visit: Visit): Awaitable<Answer> {
  const { site, exchange } = visit
  dropContentHeaders(exchange)
  if (visit.isApi) return answerError(visit, notFound())
  const route =
    visit.fallback || exchange.isStandalone ? undefined : site.routes.nearest('_404.psp', exchange.route.folder)
  if (!route) return { kind: 'pass' }
  visit.fallback = 'not-found'
  return serveFallback(visit, route, 404, AS_NOT_FOUND)
}

/** The name may be a visitor's, so it has the limits of a computed include, and the page's guards run. */
function answerFile(visit: Visit, { name, from, at }: Extract<Exit, { kind: 'file' }>): Awaitable<Answer> {
  const { site, exchange } = visit
  let file: string
  let text: string
  try {
    if (++visit.hops > MAX_HOPS) throw tooManyHops(MAX_HOPS)
    file = computedPath(name, from, site.settings.root)
    text = site.sources.read(file).source.text
  } catch (error) {
    throw withLocation(error, at)
  }
  const kind = kindOf(file)
  exchange.route = { ...site.routes.routeOf(file), params: exchange.route.params }
  if (kind === 'template') return visit.serve({ vars: visit.vars })
  const type = kind === 'text' ? 'txt' : /\.svg$/i.test(file) ? 'svg' : 'html'
  return visit.serveGuarded(() => content(type, Output.of(text)))
}

/** What to send for `redirect` or `notFound`. */
export function answerExit(visit: Visit, exit: Exit): Awaitable<Answer> {
  const { exchange } = visit
  if (exit.kind === 'not-found') return answerNotFound(visit)
  if (exit.kind === 'redirect') {
    dropContentHeaders(exchange)
    const usual = exchange.method === 'GET' || exchange.method === 'HEAD' ? 302 : 303
    exchange.res.statusCode = isHtmxRequest(exchange.req.headers) ? 200 : (exit.status ?? usual)
    return { kind: 'redirect', location: exit.location }
  }
  exchange.res.statusCode = exit.status ?? 200
  return visit.guarded(() => {
    if (exit.kind === 'file') return answerFile(visit, exit)
    return content(exit.type, Output.of(exit.body.toString()))
  })
}
