import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http'
import { CONTENT_TYPES } from '../html/page-types.ts'
import { type Answer, type Content, content } from '../pipeline/answer.ts'
import type { Visit } from '../pipeline/visit.ts'
import { Interrupt } from '../runtime/interrupt.ts'
import { mergeVary } from '../runtime/request/messages.ts'
import { isHtmxRequest } from '../runtime/request/partial.ts'
import { NO_CACHE } from '../runtime/self/response.ts'
import { sendAsset } from './assets.ts'
import { errorPage } from './error-page.ts'
import { sendEvents } from './events.ts'
import { etagOf, isNotModified, sendReady } from './ready-bytes.ts'
import { respond } from './respond.ts'

export type Next = (error?: unknown) => void

/** The headers that every answer has, unless the page or the host has set them. */
function usualHeaders(
  { site: { settings } }: Visit,
  res: ServerResponse,
  vary: string | undefined,
): OutgoingHttpHeaders {
  const headers: OutgoingHttpHeaders = {}
  if (settings.noCache && !res.hasHeader('cache-control')) headers['Cache-Control'] = NO_CACHE
  if (vary !== undefined) headers.Vary = mergeVary(res.getHeader('vary'), vary)
  return headers
}

function setOptionHeaders({ site: { settings } }: Visit, res: ServerResponse): void {
  for (const name in settings.headers) if (!res.hasHeader(name)) res.setHeader(name, settings.headers[name])
}

const hasNoBody = (status: number): boolean => status === 204 || status === 205 || status === 304

function sendContent(
  visit: Visit,
  req: IncomingMessage,
  res: ServerResponse,
  { type, body, reuse, vary }: Content,
): void {
  const bytes = Buffer.isBuffer(body) ? body : body.toBuffer()
  const headers = usualHeaders(visit, res, vary)
  let status = res.statusCode
  if (reuse === 'ready' && status === 200) {
    if (headers.Vary) res.setHeader('Vary', headers.Vary)
    sendReady(req, res, bytes, CONTENT_TYPES[type], headers['Cache-Control'] as string | undefined)
    return
  }
  if (reuse === 'tagged' && status === 200 && !res.hasHeader('etag')) {
    headers.ETag = etagOf(bytes)
    if (isNotModified(req, headers.ETag)) status = 304
  }
  if (hasNoBody(status)) {
    respond(res, status, headers)
    return
  }
  if (!res.hasHeader('content-type')) headers['Content-Type'] = CONTENT_TYPES[type]
  headers['Content-Length'] = bytes.length
  respond(res, status, headers, bytes)
}

function sendEmpty(res: ServerResponse, headers: OutgoingHttpHeaders): void {
  if (!hasNoBody(res.statusCode)) headers['Content-Length'] = 0
  respond(res, res.statusCode, headers)
}

function streamEvents(
  visit: Visit,
  req: IncomingMessage,
  res: ServerResponse,
  answer: Extract<Answer, { kind: 'events' }>,
  next: Next,
): void {
  const { site, exchange } = visit
  const log = (error: unknown): void => site.log(answer.place(error), req)
  for (const [name, value] of Object.entries(usualHeaders(visit, res, 'Accept'))) res.setHeader(name, value as string)
  sendEvents(res, answer.events, { signal: exchange.deadline.signal, onLateError: log }).catch((error) => {
    if (!res.headersSent) next(answer.place(error))
    else if (!(error instanceof Interrupt)) log(error)
  })
}

/** Sends the answer, or hands the request back to the host. */
export function send(visit: Visit, req: IncomingMessage, res: ServerResponse, answer: Answer, next: Next): void {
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
  setOptionHeaders(visit, res)
  if (answer.kind === 'content') sendContent(visit, req, res, answer)
  else if (answer.kind === 'empty') sendEmpty(res, usualHeaders(visit, res, answer.vary))
  else if (answer.kind === 'events') streamEvents(visit, req, res, answer, next)
  else if (answer.kind === 'redirect') {
    const name = isHtmxRequest(req.headers) ? 'HX-Redirect' : 'Location'
    sendEmpty(res, { ...usualHeaders(visit, res, 'HX-Request'), [name]: answer.location })
  } else {
    res.setHeader('Content-Security-Policy', "default-src 'none'; style-src 'unsafe-inline'")
    res.setHeader('Cache-Control', 'no-store')
    sendContent(visit, req, res, content('html', Buffer.from(errorPage(answer.error))))
  }
}
