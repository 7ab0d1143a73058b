import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http'
import { CONTENT_TYPES } from '../html/page-types.ts'
import { type Answer, bytesOf, type Content, content } from '../pipeline/answer.ts'
import type { SiteContext } from '../pipeline/site.ts'
import { Interrupt } from '../runtime/interrupt.ts'
import { mergeVary } from '../runtime/request/messages.ts'
import { isHtmxRequest } from '../runtime/request/partial.ts'
import { NO_CACHE } from '../runtime/self/response.ts'
import { sendAsset } from './assets.ts'
import { withHtmxNonces } from './browser-scripts.ts'
import { sendDeferred } from './deferred.ts'
import { errorPage } from './error-page.ts'
import { sendEvents } from './events.ts'
import { etagOf, isNotModified, sendReady } from './ready-bytes.ts'
import { resolveLocation } from './redirects.ts'
import { isDirect, respond, whenSent } from './respond.ts'
import { openSocket } from './socket.ts'
import { prefixOf } from './url.ts'

export type Next = (error?: unknown) => void

/** The headers that every answer has, unless the page or the host has set them. */
function usualHeaders(
  { site: { settings } }: SiteContext,
  res: ServerResponse,
  vary: string | undefined,
): OutgoingHttpHeaders {
  const headers: OutgoingHttpHeaders = {}
  if (settings.noCache && !res.hasHeader('cache-control')) headers['Cache-Control'] = NO_CACHE
  if (vary !== undefined) headers.Vary = mergeVary(res.getHeader('vary'), vary)
  return headers
}

function setOptionHeaders({ site: { settings } }: SiteContext, res: ServerResponse): void {
  for (const name in settings.headers) if (!res.hasHeader(name)) res.setHeader(name, settings.headers[name])
}

/** Not `+json` types, some of which forbid the parameter. */
const TEXT_WITHOUT_CHARSET =
  /^(?!.*;\s*charset=)(?:text\/|application\/(?:json|javascript|xml)\s*(?:;|$)|[^;]*\+xml\b)/i

const hasNoBody = (status: number): boolean => status === 204 || status === 205 || status === 304

function sendContent(
  ctx: SiteContext,
  req: IncomingMessage,
  res: ServerResponse,
  { type, body, reuse, vary }: Content,
): void {
  const headers = usualHeaders(ctx, res, vary)
  const ownType = res.getHeader('content-type')
  if (ownType && TEXT_WITHOUT_CHARSET.test(String(ownType))) res.setHeader('Content-Type', `${ownType}; charset=utf-8`)
  let status = res.statusCode
  if (reuse === 'ready' && status === 200) {
    if (headers.Vary) res.setHeader('Vary', headers.Vary)
    sendReady(req, res, bytesOf(body), CONTENT_TYPES[type], headers['Cache-Control'] as string | undefined)
    return
  }
  const mayChunk = reuse === undefined && !Buffer.isBuffer(body) && isDirect(res)
  const chunks = (mayChunk && body.toChunks()) || [bytesOf(body)]
  if (reuse === 'tagged' && status === 200 && !res.hasHeader('etag')) {
    headers.ETag = etagOf(chunks[0])
    if (isNotModified(req, headers.ETag)) status = 304
  }
  if (hasNoBody(status)) {
    respond(res, status, headers)
    return
  }
  if (ownType === undefined) headers['Content-Type'] = CONTENT_TYPES[type]
  headers['Content-Length'] = chunks.reduce((sum, { length }) => sum + length, 0)
  respond(res, status, headers, chunks)
}

async function streamBlocks(ctx: SiteContext, req: IncomingMessage, res: ServerResponse, page: Content): Promise<void> {
  const headers = usualHeaders(ctx, res, page.vary)
  if (!res.hasHeader('content-type')) headers['Content-Type'] = CONTENT_TYPES[page.type]
  const body = await sendDeferred(ctx, res, bytesOf(page.body), headers)
  if (body) sendContent(ctx, req, res, { ...page, body })
}

function sendEmpty(res: ServerResponse, headers: OutgoingHttpHeaders): void {
  if (!hasNoBody(res.statusCode)) headers['Content-Length'] = 0
  respond(res, res.statusCode, headers)
}

function streamEvents(
  ctx: SiteContext,
  req: IncomingMessage,
  res: ServerResponse,
  answer: Extract<Answer, { kind: 'events' }>,
  next: Next,
): void {
  const { site } = ctx
  const log = (error: unknown): void => site.log(answer.locate(error), req)
  for (const [name, value] of Object.entries(usualHeaders(ctx, res, 'Accept'))) res.setHeader(name, value as string)
  sendEvents(res, answer.events, { signal: ctx.deadline.signal, onLateError: log }).catch((error) => {
    if (!res.headersSent) next(answer.locate(error))
    else if (!(error instanceof Interrupt)) log(error)
  })
}

/** Sends the answer, or hands the request back to the host. */
export function send(ctx: SiteContext, req: IncomingMessage, res: ServerResponse, answer: Answer, next: Next): void {
  ctx.ownAnswer?.stopWatching()
  if (answer.kind === 'pass' || answer.kind === 'asset') ctx.dropPolicy()
  if (answer.kind === 'pass') {
    if (!answer.error && !res.headersSent) res.statusCode = 200
    next(answer.error)
    return
  }
  // The page has answered through `self.res`.
  if (res.headersSent) return
  if (answer.kind === 'asset') {
    sendAsset(req, res, answer.file, next, { isPrivate: true })
    return
  }
  setOptionHeaders(ctx, res)
  if (answer.kind === 'content') {
    const page = ctx.nonce ? withHtmxNonces(ctx, res, answer) : answer
    if (ctx.deferred && !hasNoBody(res.statusCode)) streamBlocks(ctx, req, res, page).catch(next)
    else {
      sendContent(ctx, req, res, page)
      // After an error or a timeout, a render that was abandoned might still read its bytes.
      if (ctx.epoch === 0 && isDirect(res)) whenSent(res, () => ctx.arena.release())
    }
  } else if (answer.kind === 'file')
    sendAsset(req, res, answer.file, next, { isPrivate: !res.hasHeader('cache-control') })
  else if (answer.kind === 'empty') sendEmpty(res, usualHeaders(ctx, res, answer.vary))
  else if (answer.kind === 'events') streamEvents(ctx, req, res, answer, next)
  else if (answer.kind === 'socket') openSocket(ctx, answer)
  else if (answer.kind === 'redirect') {
    const where = isHtmxRequest(req.headers)
      ? { 'HX-Redirect': resolveLocation(answer.location, req, prefixOf(req, ctx.site.settings)) }
      : { Location: answer.location }
    sendEmpty(res, { ...usualHeaders(ctx, res, 'HX-Request'), ...where })
  } else {
    res.setHeader('Content-Security-Policy', "default-src 'none'; style-src 'unsafe-inline'")
    res.setHeader('Cache-Control', 'no-store')
    sendContent(ctx, req, res, content('html', Buffer.from(errorPage(answer.error))))
  }
}
