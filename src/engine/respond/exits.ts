import { notFound, tooManyHops } from '../../diagnostics/chain-errors.ts'
import { Output } from '../../html/output.ts'
import type { Exit } from '../../runtime/leave.ts'
import { isHtmxRequest } from '../../runtime/request/partial.ts'
import type { Maybe } from '../../runtime/steps.ts'
import { computedPath, kindOf } from '../include-paths.ts'
import { type Answer, content } from './answer.ts'
import { answerError, dropContentHeaders, serveFallback } from './errors.ts'
import type { Visit } from './visit.ts'

const MAX_HOPS = 16

function answerNotFound(visit: Visit): Maybe<Answer> {
  const { site, exchange } = visit
  dropContentHeaders(exchange)
  if (visit.isApi) return answerError(visit, notFound())
  const route =
    visit.fallback || exchange.isOffline ? undefined : site.routes.nearest('_404.psp', exchange.route.folder)
  if (!route) return { kind: 'pass' }
  visit.fallback = 'not-found'
  return serveFallback(visit, route, 404, {})
}

/** The name may be a visitor's, so it has the limits of a computed include, and the page's guards run. */
function answerFile(visit: Visit, name: string, from: string): Maybe<Answer> {
  const { site, exchange } = visit
  if (++visit.hops > MAX_HOPS) throw tooManyHops(MAX_HOPS)
  const file = computedPath(name, from, site.settings.root)
  const kind = kindOf(file)
  exchange.route = { ...site.routes.routeOf(file), params: exchange.route.params }
  if (kind === 'template') return visit.serve({})
  const type = kind === 'text' ? 'txt' : /\.svg$/i.test(file) ? 'svg' : 'html'
  return visit.serveGuarded(() => content(type, Output.of(site.sources.read(file).source.text)))
}

/** What to send for `redirect` or `notFound`. */
export function answerExit(visit: Visit, exit: Exit): Maybe<Answer> {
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
    if (exit.kind === 'file') return answerFile(visit, exit.name, exit.from)
    const body = new Output()
    body.append(exit.body)
    return body.pending ? body.finished().then(() => content(exit.type, body)) : content(exit.type, body)
  })
}
