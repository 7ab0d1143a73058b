import { extname } from 'node:path'
import { notFound, tooManyHops } from '../diagnostics/chain-errors.ts'
import { withLocation } from '../diagnostics/scripts.ts'
import { Output } from '../html/output.ts'
import { computedPath, kindOf } from '../loading/include-paths.ts'
import type { Exit } from '../runtime/interrupt.ts'
import { isHtmxRequest } from '../runtime/request/partial.ts'
import type { Awaitable } from '../runtime/steps.ts'
import { type Answer, content } from './answer.ts'
import { answerError, dropContentHeaders, serveFallback } from './errors.ts'
import { guarded, serve } from './serve.ts'
import type { SiteContext } from './site.ts'

export const MAX_HOPS = 16

/** `_404.psp` has the variables of `_error.psp`, so the two can share their markup. */
export const NOT_FOUND_VARS = Object.freeze({ status: 404, message: 'Not Found' })

function answerNotFound(ctx: SiteContext): Awaitable<Answer> {
  const { site } = ctx
  dropContentHeaders(ctx)
  if (ctx.isApi) return answerError(ctx, notFound())
  const route = ctx.fallback || ctx.isStandalone ? undefined : site.routes.nearest('_404.psp', ctx.route.folder)
  return route ? serveFallback(ctx, route, 'not-found', NOT_FOUND_VARS) : { kind: 'pass' }
}

/** The name may be a visitor's, so it has the limits of a computed include, and the page's guards run. */
function answerFile(ctx: SiteContext, { name, from, at }: Extract<Exit, { kind: 'file' }>): Awaitable<Answer> {
  const { site } = ctx
  let file: string
  let text: string
  try {
    if (ctx.hop() > MAX_HOPS) throw tooManyHops(MAX_HOPS)
    file = computedPath(name, from, site.settings.root, ctx.route)
    text = site.sources.read(file).source.text
  } catch (error) {
    throw withLocation(error, at)
  }
  const kind = kindOf(file)
  ctx.reroute({ ...site.routes.routeOf(file), params: ctx.route.params, slashed: ctx.route.slashed })
  if (kind === 'template') return serve(ctx)
  const type = kind === 'text' ? 'txt' : /\.svg$/i.test(file) ? 'svg' : 'html'
  return serve(ctx, () => content(type, Output.of(text)))
}

function answerSendFile(ctx: SiteContext, { file, download }: Extract<Exit, { kind: 'send-file' }>): Answer {
  if (download !== undefined && !ctx.res.headersSent) {
    const { res } = ctx.express()
    const type = res.getHeader('content-type')
    // This sets the type from the name, which the page's own type overrides.
    res.attachment(String(download))
    if (type) res.setHeader('Content-Type', type)
    else if (!extname(String(download))) res.removeHeader('content-type')
  }
  return { kind: 'file', file }
}

/** What to send for `redirect`, `sendFile` or `notFound`. */
export function answerExit(ctx: SiteContext, exit: Exit): Awaitable<Answer> {
  if (exit.kind === 'not-found') return answerNotFound(ctx)
  if (exit.kind === 'send-file') return answerSendFile(ctx, exit)
  if (exit.kind === 'redirect') {
    dropContentHeaders(ctx)
    const usual = ctx.method === 'GET' || ctx.method === 'HEAD' ? 302 : 303
    ctx.res.statusCode = isHtmxRequest(ctx.req.headers) ? 200 : (exit.status ?? usual)
    return { kind: 'redirect', location: exit.location }
  }
  ctx.res.statusCode = exit.status ?? 200
  return guarded(ctx, () => {
    if (exit.kind === 'file') return answerFile(ctx, exit)
    return content(exit.type, Output.of(exit.body.toString()))
  })
}
