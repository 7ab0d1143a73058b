import type { IncomingMessage, ServerResponse } from 'node:http'
import { performance } from 'node:perf_hooks'
import { closing } from '../diagnostics/run-errors.ts'
import { withLocation } from '../diagnostics/scripts.ts'
import type { Answer } from '../pipeline/answer.ts'
import { AS_NOT_FOUND } from '../pipeline/exits.ts'
import type { Site } from '../pipeline/site.ts'
import { type Purpose, Visit } from '../pipeline/visit.ts'
import type { AssetRoute, PageRoute } from '../routing/routes.ts'
import { VENDOR_PREFIX } from '../routing/vendor.ts'
import { assertFewParameters } from '../runtime/request/fields.ts'
import { partialOf } from '../runtime/request/partial.ts'
import type { Awaitable } from '../runtime/steps.ts'
import { sendAsset } from './assets.ts'
import { discardBody, readBody } from './body/index.ts'
import { acceptsEvents } from './events.ts'
import { adaptHttp2 } from './http2.ts'
import { assertSameOrigin } from './origin.ts'
import { reshape } from './reshape.ts'
import { respond } from './respond.ts'
import { type Next, send } from './send.ts'

/** What Express adds, if the request came through it. */
type Incoming = IncomingMessage & { baseUrl?: string; originalUrl?: string }

const isRead = ({ method }: IncomingMessage): boolean => method === 'GET' || method === 'HEAD'

function pathOf(url: string): string {
  const mark = url.indexOf('?')
  const path = mark === -1 ? url : url.slice(0, mark)
  // A request may name its origin, as to a proxy.
  return path[0] === '/' ? path : path.replace(/^[a-z][a-z\d+.-]*:\/\/[^/]*\/?/i, '/')
}

function begin(site: Site, req: Incoming, res: ServerResponse, route: PageRoute | AssetRoute): Visit {
  const base = req.baseUrl ?? ''
  const visit = new Visit(site, { req, res, url: base + req.url, base, time: performance.now() }, route)
  visit.exchange.partial = partialOf(req.headers)
  return visit
}

function finish(visit: Visit, req: IncomingMessage, res: ServerResponse, next: Next, answer: Awaitable<Answer>): void {
  if (answer instanceof Promise) answer.then((ready) => send(visit, req, res, ready, next)).catch(next)
  else send(visit, req, res, answer, next)
}

/** Reads the body, and serves the page. */
function answerPage(visit: Visit, req: IncomingMessage, res: ServerResponse, purpose: Purpose): Awaitable<Answer> {
  const { site, exchange } = visit
  const noteApi = (): void => {
    if (purpose.api) visit.isApi ||= site.apiRoutes.answers(exchange.route, purpose.api, exchange.method, exchange.time)
  }
  const refuse = (error: unknown): Awaitable<Answer> => {
    noteApi()
    visit.refusal = withLocation(error)
    return visit.serve(purpose)
  }
  try {
    if (site.isClosed) throw closing()
    assertSameOrigin(req, site.settings.trustedOrigins)
  } catch (error) {
    // No extension may act on such a request.
    discardBody(req, res)
    noteApi()
    return visit.guarded(() => {
      throw error
    })
  }
  try {
    assertFewParameters(exchange.url.slice(exchange.url.indexOf('?') + 1))
    const reading = readBody(req, res, site.settings)
    const serve = (submitted: Awaited<typeof reading>): Awaitable<Answer> => {
      exchange.submitted = submitted
      return visit.serve(purpose)
    }
    return reading instanceof Promise ? reading.then(serve, refuse) : serve(reading)
  } catch (error) {
    return refuse(error)
  }
}

function addSlash(req: Incoming, res: ServerResponse, path: string): void {
  const url = req.url ?? ''
  const query = url.includes('?') ? url.slice(url.indexOf('?')) : ''
  // A second leading slash would name another host.
  const location = `${req.baseUrl ?? ''}${path}/`.replace(/^[/\\]+/, '/') + query
  respond(res, isRead(req) ? 301 : 308, { Location: location, 'Content-Length': 0, 'Cache-Control': 'no-cache' })
}

/** Express gives `/` both for `/site/` and for a bare `/site`, where relative links would go wrong. */
const isBareMount = ({ baseUrl, originalUrl = '' }: Incoming): boolean => !!baseUrl && pathOf(originalUrl) === baseUrl

function dispatchAsset(site: Site, req: Incoming, res: ServerResponse, next: Next, route: AssetRoute): void {
  if (!isRead(req)) next()
  else if (!site.chains.of(route.folder).coversAssets) sendAsset(req, res, route.file, next)
  else {
    const visit = begin(site, req, res, route)
    finish(
      visit,
      req,
      res,
      next,
      visit.serveGuarded(() => ({ kind: 'asset', file: route.file })),
    )
  }
}

/** For a path that names no file. */
function dispatchMiss(site: Site, req: Incoming, res: ServerResponse, next: Next, path: string): void {
  const library = path.startsWith(VENDOR_PREFIX) ? site.vendor.fileOf(path) : undefined
  if (library) {
    sendAsset(req, res, library, next, { immutable: true })
    return
  }
  const api = site.apiRoutes.find(path, req.method ?? 'GET', performance.now())
  const route = api?.route ?? site.routes.nearest('_404.psp', path)
  if (!route) {
    next()
    return
  }
  const visit = begin(site, req, res, route)
  visit.isApi = api !== undefined
  if (api) finish(visit, req, res, next, answerPage(visit, req, res, { api: { rest: api.rest, path, isExact: false } }))
  else {
    visit.fallback = 'not-found'
    res.statusCode = 404
    finish(visit, req, res, next, isRead(req) ? visit.serve(AS_NOT_FOUND) : answerPage(visit, req, res, AS_NOT_FOUND))
  }
}

/** Answers a request, or calls `next`. */
export function dispatch(site: Site, req: Incoming, res: ServerResponse, next: Next): void {
  adaptHttp2(req, res)
  if (req.baseUrl !== undefined) reshape(req, res)
  const path = pathOf(req.url ?? '/')
  const route = site.routes.find(path)
  if (route === undefined) dispatchMiss(site, req, res, next, path)
  else if (route.kind === 'asset') dispatchAsset(site, req, res, next, route)
  else if (route.kind === 'add-slash') addSlash(req, res, path)
  else if (path === '/' && isBareMount(req)) addSlash(req, res, '')
  else {
    const visit = begin(site, req, res, route)
    const wantsEvents = req.method === 'GET' && acceptsEvents(req.headers)
    finish(visit, req, res, next, answerPage(visit, req, res, { api: { rest: '/', path, isExact: true }, wantsEvents }))
  }
}
