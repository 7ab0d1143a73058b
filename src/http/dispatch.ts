import type { ServerResponse } from 'node:http'
import { performance } from 'node:perf_hooks'
import { closing } from '../diagnostics/run-errors.ts'
import { withLocation } from '../diagnostics/scripts.ts'
import { ResponseArena } from '../html/arena.ts'
import type { Answer } from '../pipeline/answer.ts'
import { NOT_FOUND_VARS } from '../pipeline/exits.ts'
import { guarded, serve } from '../pipeline/serve.ts'
import type { Site, SiteContext } from '../pipeline/site.ts'
import type { AssetRoute, PageRoute } from '../routing/routes.ts'
import { VENDOR_PREFIX } from '../routing/vendor.ts'
import { type ApiPath, createContext } from '../runtime/context.ts'
import { assertFewParameters } from '../runtime/request/fields.ts'
import { upgrades } from '../runtime/request/handshake.ts'
import { partialOf } from '../runtime/request/partial.ts'
import type { Awaitable } from '../runtime/steps.ts'
import { sendAsset } from './assets.ts'
import { discardBody, readBody } from './body/index.ts'
import { acceptsEvents } from './events.ts'
import { adaptHttp2 } from './http2.ts'
import { assertSameOrigin } from './origin.ts'
import { dropSlashIfNotFound, redirectSlash } from './redirects.ts'
import { reshape } from './reshape.ts'
import { isDirect } from './respond.ts'
import { type Next, send } from './send.ts'
import { type Incoming, isBareMount, isRead, pathOf, prefixOf } from './url.ts'

const MAX_MOUNT_DEPTH = 8

function begin(
  site: Site,
  req: Incoming,
  res: ServerResponse,
  route: PageRoute | AssetRoute,
  api?: ApiPath,
): SiteContext {
  const { headers } = req
  const base = prefixOf(req, site.settings) + (req.baseUrl ?? '')
  const wantsEvents = api?.isExact === true && req.method === 'GET' && acceptsEvents(headers)
  return createContext(site, route, {
    req,
    res,
    url: base + req.url,
    base,
    partial: partialOf(headers),
    api,
    wantsEvents,
    arena: isDirect(res) ? new ResponseArena() : undefined,
  })
}

function finish(ctx: SiteContext, res: ServerResponse, next: Next, answer: Awaitable<Answer>): void {
  if (answer instanceof Promise) answer.then((ready) => send(ctx, ctx.req, res, ready, next)).catch(next)
  else send(ctx, ctx.req, res, answer, next)
}

/** A request that is refused before its page loads still gets its error as JSON, if the page is an API. */
function noteApi(ctx: SiteContext): void {
  const { site, api, route, method, time } = ctx
  if (api && !ctx.isApi) ctx.setApi(site.apiRoutes.answers(route, api, method, time))
}

/** Checks the origin, reads the body, and serves the page. */
function answerPage(ctx: SiteContext, res: ServerResponse): Awaitable<Answer> {
  const { site, req, url } = ctx
  try {
    if (site.isClosed) throw closing()
    assertSameOrigin(req, site.settings.trustedOrigins)
  } catch (error) {
    // No extension may act on such a request.
    discardBody(req, res)
    noteApi(ctx)
    return guarded(ctx, () => {
      throw error
    })
  }
  const refuse = (error: unknown): void => {
    noteApi(ctx)
    ctx.refuse(withLocation(error))
  }
  try {
    assertFewParameters(url.slice(url.indexOf('?') + 1))
    const reading = readBody(req, res, site.settings)
    if (reading instanceof Promise) return reading.then((body) => ctx.receive(body), refuse).then(() => serve(ctx))
    ctx.receive(reading)
  } catch (error) {
    refuse(error)
  }
  return serve(ctx)
}

function dispatchAsset(site: Site, req: Incoming, res: ServerResponse, next: Next, route: AssetRoute): void {
  if (!isRead(req)) next()
  else if (!site.chainOf(route.folder).coversAssets)
    sendAsset(req, res, route.file, next, { immutable: site.assets.isCurrent(route.file, req.url ?? '') })
  else {
    const ctx = begin(site, req, res, route)
    const asset: Answer = { kind: 'asset', file: route.file }
    finish(
      ctx,
      res,
      next,
      serve(ctx, () => asset),
    )
  }
}

function dispatchPage(
  site: Site,
  req: Incoming,
  res: ServerResponse,
  next: Next,
  route: PageRoute,
  api: ApiPath,
): void {
  const upgrade = req.headers.upgrade && upgrades.get(req)
  if (upgrade) upgrade.isClaimed = true
  const ctx = begin(site, req, res, route, api)
  if (!api.isExact) ctx.setApi(true)
  finish(ctx, res, next, answerPage(ctx, res))
}

function dispatchNotFound(site: Site, req: Incoming, res: ServerResponse, next: Next, path: string): void {
  const route = site.routes.nearest('_404.psp', path)
  const isPageWithSlash = path.endsWith('/') && site.routes.findWithCatchAlls(path.slice(0, -1))?.kind === 'page'
  if (!route) {
    if (isPageWithSlash) dropSlashIfNotFound(req, res, prefixOf(req, site.settings))
    next()
  } else if (isPageWithSlash) redirectSlash(req, res, prefixOf(req, site.settings), '')
  else {
    const ctx = begin(site, req, res, route)
    ctx.reroute(route, 'not-found', NOT_FOUND_VARS)
    res.statusCode = 404
    finish(ctx, res, next, isRead(req) ? serve(ctx) : answerPage(ctx, res))
  }
}

/** For a path that names no file. */
function dispatchMiss(site: Site, req: Incoming, res: ServerResponse, next: Next, path: string): void {
  const api = site.apiRoutes.find(path, req.method ?? 'GET', performance.now())
  const route = api?.route ?? site.routes.findWithCatchAlls(path)
  if (route?.kind === 'page') dispatchPage(site, req, res, next, route, { rest: api?.rest ?? '/', path, isExact: !api })
  else dispatchNotFound(site, req, res, next, path)
}

/** Whether a page takes WebSockets at this URL, wherever the site may be mounted. None of a page's code runs for this. */
export function mayTakeSocket(site: Site, url: string): boolean {
  const segments = pathOf(url).split('/').slice(1)
  return segments.slice(0, MAX_MOUNT_DEPTH + 1).some((_, depth) => {
    try {
      const path = `/${segments.slice(depth).join('/')}`
      const route = site.routes.find(path) ?? site.routes.findWithCatchAlls(path)
      return route?.kind === 'page' && site.templates.compiled(route.file).manifest.flags.ws !== undefined
    } catch {
      // It does not compile. Accept it, so that the request gets the page's error.
      return true
    }
  })
}

/** Answers a request, or calls `next`. */
export function dispatch(site: Site, req: Incoming, res: ServerResponse, next: Next): void {
  adaptHttp2(req, res)
  if (req.baseUrl !== undefined) reshape(req, res)
  const path = pathOf(req.url ?? '/')
  const ownFile =
    path.startsWith(VENDOR_PREFIX) &&
    isRead(req) &&
    (site.vendor.fileOf(path) ?? site.assets.sharedFile(path, req.url ?? ''))
  const route = ownFile ? undefined : site.routes.find(path)
  if (ownFile) sendAsset(req, res, ownFile, next, { immutable: true })
  else if (route === undefined) dispatchMiss(site, req, res, next, path)
  else if (route.kind === 'asset') dispatchAsset(site, req, res, next, route)
  else if (route.kind === 'add-slash' || (path === '/' && isBareMount(req)))
    redirectSlash(req, res, prefixOf(req, site.settings), '/')
  else dispatchPage(site, req, res, next, route, { rest: '/', path, isExact: true })
}
