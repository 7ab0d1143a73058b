import type { IncomingMessage, ServerResponse } from 'node:http'
import { Readable } from 'node:stream'
import { bodyAlreadyRead, unsupportedEncoding } from '../../diagnostics/request-errors.ts'
import type { Settings } from '../../options/index.ts'
import { NOTHING_SUBMITTED, type Submitted } from '../../runtime/request/fields.ts'
import { http2StreamOf } from '../http2.ts'
import { adoptParsed, isUnparsed, type ParsedRequest, wasRead } from './adopt.ts'
import { readBytes } from './bytes.ts'
import { type BodyKind, encodingOf, kindOf, typeParameter } from './content-type.ts'
import { discardBody } from './discard.ts'
import { parseForm, parseJson } from './parse.ts'
import { exposeToHost } from './replay.ts'

export { discardBody } from './discard.ts'

export type BodyLimits = Pick<Settings, 'postMax' | 'uploads'>

const results = new WeakMap<IncomingMessage, Submitted | Promise<Submitted>>()

/** A GET's body is ignored: caches between here and the visitor tell requests apart by their URL. */
function hasBody(req: IncomingMessage): boolean {
  const { method, headers } = req
  if (method === 'GET' || method === 'HEAD') return false
  if (headers['transfer-encoding'] !== undefined) return true
  const length = headers['content-length']
  // In HTTP/2, no header announces a body of unknown length.
  return length === undefined ? http2StreamOf(req)?.endAfterHeaders === false : Number(length) > 0
}

/**
 * The fields, JSON and files of a request's body. It makes no promise when there is nothing to read, and leaves a body
 * of any other type unread. A second call for the same request gives the same result.
 */
export function readBody(
  req: IncomingMessage,
  res: ServerResponse,
  limits: BodyLimits,
): Submitted | Promise<Submitted> {
  if (!hasBody(req)) return NOTHING_SUBMITTED
  let result = results.get(req)
  if (result === undefined) {
    const kind = kindOf(req)
    if (wasRead(req)) result = adopt(req, res, kind, limits)
    else result = kind ? read(req, res, kind, limits) : NOTHING_SUBMITTED
    results.set(req, result)
  }
  return result
}

async function read(req: ParsedRequest, res: ServerResponse, kind: BodyKind, limits: BodyLimits): Promise<Submitted> {
  // Express 4's parsers skip a request with this mark. Those of Express 5 see that the stream has ended.
  req._body = true
  try {
    if (kind === 'multipart' && encodingOf(req) !== 'identity') throw unsupportedEncoding(encodingOf(req))
    const submitted = await (kind === 'multipart'
      ? readMultipart(req, res, limits, req)
      : parseBytes(req, kind, await readBytes(req, limits.postMax)))
    exposeToHost(req, kind, submitted)
    return submitted
  } catch (error) {
    discardBody(req, res)
    throw error
  }
}

/** For a body that earlier middleware has read. `express.raw` and `express.text` leave it unparsed, so it is parsed here. */
function adopt(req: ParsedRequest, res: ServerResponse, kind: BodyKind | undefined, limits: BodyLimits) {
  const { body } = req
  if (kind && body === undefined) return Promise.reject(bodyAlreadyRead())
  if (!kind || !isUnparsed(req, kind, body)) return adoptParsed(req, res, kind)
  if (kind === 'multipart') return readMultipart(req, res, limits, Readable.from([Buffer.from(body)]))
  return typeof body === 'string' ? parseBytes(req, kind, Buffer.from(body), 'utf-8') : parseBytes(req, kind, body)
}

async function parseBytes(
  req: IncomingMessage,
  kind: 'form' | 'json',
  raw: Buffer,
  label?: string,
): Promise<Submitted> {
  const charset = label ?? typeParameter(req.headers['content-type'], 'charset')
  return { ...(kind === 'json' ? parseJson(req, raw, charset) : parseForm(raw, charset)), raw }
}

/** Most sites never get a multipart form, and so never load its parser. */
async function readMultipart(req: IncomingMessage, res: ServerResponse, limits: BodyLimits, source: Readable) {
  return (await import('./multipart.ts')).readMultipart(req, res, limits, source)
}
