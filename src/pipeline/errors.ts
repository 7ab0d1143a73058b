import type { WebDyneError } from '../diagnostics/error.ts'
import { publicMessage } from '../diagnostics/run-errors.ts'
import { toJson } from '../html/code.ts'
import { Output } from '../html/output.ts'
import type { PageRoute } from '../routing/routes.ts'
import type { Context, Fallback } from '../runtime/context.ts'
import type { Vars } from '../runtime/page-type.ts'
import { isLocalAndUnproxied } from '../runtime/request/connection.ts'
import { type Awaitable, after } from '../runtime/steps.ts'
import { type Answer, content } from './answer.ts'
import { guarded, openPage } from './serve.ts'
import type { SiteContext } from './site.ts'

/** Headers that describe the failed page's body, and so are wrong for the error's. */
const CONTENT_HEADERS = [
  'content-type',
  'content-length',
  'content-disposition',
  'content-encoding',
  'etag',
  'last-modified',
]

export function dropContentHeaders({ existingRes: res }: Context): void {
  if (res && !res.headersSent) for (const name of CONTENT_HEADERS) res.removeHeader(name)
}

/** Removes the headers that a failed page set. If it chose the status, those such as `Retry-After` stay. */
function undoHeaders(ctx: Context, error: WebDyneError): void {
  const { existingRes: res, headersBefore: before } = ctx
  dropContentHeaders(ctx)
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
export function serveFallback(
  ctx: SiteContext,
  route: PageRoute,
  fallback: Fallback,
  vars: Vars & { status: number },
): Awaitable<Answer> {
  ctx.reroute(route, fallback, vars)
  ctx.res.statusCode = vars.status
  return guarded(ctx, openPage)
}

function serveErrorPage(ctx: SiteContext, route: PageRoute, error: WebDyneError): Awaitable<Answer> {
  const { site } = ctx
  const attempt = (as: Fallback) =>
    serveFallback(ctx, route, as, { status: error.status, message: publicMessage(error) })
  const tried = after(attempt('error'), (first) => (first.kind === 'pass' ? attempt('bare-error') : first))
  return after(tried, (answer) => {
    ctx.endFallback()
    if (answer.kind === 'pass' && answer.error) site.log(answer.error, ctx.req)
    if (answer.kind === 'pass') return { kind: 'pass', error }
    if (error.status >= 500) site.log(error, ctx.req)
    return answer
  })
}

const isAbort = (error: WebDyneError): boolean => (error.cause as Error | undefined)?.name === 'AbortError'

/** What to send for an error: JSON, the developer's page, the site's `_error.psp`, or nothing, for the host to answer. */
export function answerError(ctx: SiteContext, error: WebDyneError): Awaitable<Answer> {
  const { site, fallback } = ctx
  undoHeaders(ctx, error)
  const isInErrorPage = fallback === 'error' || fallback === 'bare-error'
  if (ctx.isStandalone || isInErrorPage || ctx.res.headersSent) return { kind: 'pass', error }
  if (ctx.hasClientLeft && isAbort(error)) return { kind: 'empty' }
  ctx.res.statusCode = error.status
  const { errorShow } = site.settings
  if (ctx.isApi || (errorShow === 'local' ? isLocalAndUnproxied(ctx.req) : errorShow)) {
    if (error.status >= 500) site.log(error, ctx.req)
    return ctx.isApi ? content('json', Output.of(toJson({ error: publicMessage(error) }))) : { kind: 'report', error }
  }
  const route = site.routes.nearest('_error.psp', ctx.route.folder)
  return route ? serveErrorPage(ctx, route, error) : { kind: 'pass', error }
}
