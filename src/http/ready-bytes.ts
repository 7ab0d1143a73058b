import { createHash } from 'node:crypto'
import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http'
import { mergeVary } from '../runtime/request/messages.ts'
import { type Coding, codingFor, compress, MIN_COMPRESSED_BYTES } from './compression.ts'
import { respond } from './respond.ts'

/** The body in one coding. Each has a tag of its own, as a strong ETag must. */
interface Variant {
  etag: string
  coding?: Coding
  /** Undefined until it is made, and for good if it would be no smaller. */
  bytes?: Buffer
  isStarted?: boolean
}

type Variants = Record<Coding | 'identity', Variant>

const variantsByBody = new WeakMap<Buffer, Variants>()

/** A strong ETag, quotes included. */
export const etagOf = (body: Buffer): string =>
  `"${createHash('sha256').update(body).digest('base64url').slice(0, 27)}"`

const withoutWeakness = (etag: string): string => (etag.startsWith('W/') ? etag.slice(2) : etag)

/** Whether a GET or HEAD request already has what this ETag stands for. Proxies weaken tags, so `W/` is ignored. */
export function isNotModified(req: IncomingMessage, etag: string): boolean {
  const cached = req.headers['if-none-match']
  if (cached === undefined || (req.method !== 'GET' && req.method !== 'HEAD')) return false
  if (cached === etag || cached === '*') return true
  return cached.match(/"[^"]*"/g)?.includes(withoutWeakness(etag)) ?? false
}

function variantsOf(body: Buffer): Variants {
  let variants = variantsByBody.get(body)
  if (variants === undefined) {
    const etag = etagOf(body)
    const coded = (coding: Coding) => ({ etag: `${etag.slice(0, -1)}-${coding}"`, coding })
    variants = { identity: { etag, bytes: body }, br: coded('br'), gzip: coded('gzip') }
    variantsByBody.set(body, variants)
  }
  return variants
}

/**
 * Answers 200 or 304 from bytes that never change, compressed if the client takes that. The ETag and the compressed
 * forms are made once for each Buffer. Headers that are already set on `res` win.
 */
export function sendReady(
  req: IncomingMessage,
  res: ServerResponse,
  body: Buffer,
  contentType: string,
  cacheControl?: string,
): void {
  const variants = variantsOf(body)
  const set = res.getHeaders()
  const headers: OutgoingHttpHeaders = {}
  if (cacheControl !== undefined && set['cache-control'] === undefined) headers['Cache-Control'] = cacheControl

  let coding: Coding | undefined
  if (body.length >= MIN_COMPRESSED_BYTES && set['content-encoding'] === undefined) {
    headers.Vary = mergeVary(set.vary, 'Accept-Encoding')
    const mayTransform = !String(set['cache-control'] ?? cacheControl).includes('no-transform')
    if (mayTransform) coding = codingFor(req.headers['accept-encoding'])
  }
  const { identity } = variants
  const wanted = coding === undefined ? identity : variants[coding]

  const ownTag = set.etag === undefined ? undefined : String(set.etag)
  if (req.headers['if-none-match'] !== undefined) {
    // The client may hold the plain form from before the compressed one was ready.
    const cached = (ownTag ? [ownTag] : [wanted.etag, identity.etag]).find((etag) => isNotModified(req, etag))
    if (cached !== undefined) {
      headers.ETag = cached
      respond(res, 304, headers)
      return
    }
  }

  if (coding !== undefined && !wanted.isStarted) {
    wanted.isStarted = compress(body, coding, (bytes) => {
      wanted.bytes = bytes
    })
  }
  const sent = wanted.bytes === undefined ? identity : wanted
  const bytes = sent.bytes ?? body
  if (set['content-type'] === undefined) headers['Content-Type'] = contentType
  if (ownTag === undefined) headers.ETag = sent.etag
  if (sent.coding !== undefined) headers['Content-Encoding'] = sent.coding
  if (set['transfer-encoding'] === undefined) headers['Content-Length'] = String(bytes.length)
  respond(res, 200, headers, [bytes])
}
