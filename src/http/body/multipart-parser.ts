import { Readable, type Writable } from 'node:stream'
import type { Request, Response } from 'express'
import multer, { type Options } from 'multer'
import { typeParameter } from './content-type.ts'

/**
 * Names and values have a character for each byte, since a later part may be the one that names their charset.
 * What a handler throws becomes an `error` event of the parser.
 */
export interface PartHandlers {
  /** `charset` is from the part's own `Content-Type`. */
  field(part: { name: string | undefined; value: string; charset: string | undefined; isTruncated: boolean }): void
  /** `isDecoded` is for a name sent as `filename*`, which names its own charset. */
  file(file: Express.Multer.File, isDecoded: boolean): void
}

type PartHeaders = Record<string, string[] | undefined>

/**
 * Lets `listener` read and change each part's headers before multer's parser does, for which there is no public way.
 * Left to itself, it reads Windows-1252 as Latin-1, fails on other charsets, and does not say which it used.
 */
function onPartHeaders(parser: Writable, listener: (headers: PartHeaders) => void): void {
  let current: { cb(headers: PartHeaders): void } | null = null
  let isWrapped = false
  Object.defineProperty(parser, '_hparser', {
    get: () => current,
    set(headerParser: typeof current) {
      current = headerParser
      if (!headerParser || isWrapped) return
      isWrapped = true
      const { cb } = headerParser
      headerParser.cb = (headers) => {
        listener(headers)
        cb(headers)
      }
    },
  })
}

/** Browsers escape just these three characters in a name. */
const unescapeName = (name: string | undefined) => name?.replace(/%(?:0a|0d|22)/gi, decodeURIComponent)

/** multer's parser for a form of this `Content-Type`, for the caller to write the body to. */
export function multipartParser(contentType: string | undefined, fieldSize: number, handlers: PartHandlers): Writable {
  let parser: Writable | undefined
  let refusal: unknown
  let charset: string | undefined
  let isDecoded = false
  function attempt(handle: () => void): void {
    try {
      handle()
    } catch (error) {
      parser?.emit('error', error)
    }
  }

  const options: Options & { defCharset: string; streamHandler(req: unknown, parser: Writable): void } = {
    defCharset: 'latin1',
    preservePath: true,
    limits: { fieldSize },
    storage: {
      _handleFile(_req, file, done) {
        attempt(() => handlers.file(file, isDecoded))
        done()
      },
      _removeFile: (_req, _file, done) => done(null),
    },
    streamHandler(_req, given) {
      parser = given
    },
  }
  // Given the request itself, multer would read all of a refused body, however long, before it reported anything.
  const headers = { 'content-type': contentType, 'transfer-encoding': 'chunked' }
  const standIn = Object.assign(new Readable({ read() {} }), { headers, readable: false }) as Request
  multer(options).any()(standIn, {} as Response, (error?: unknown) => {
    refusal = error
    if (error) parser?.emit('error', error)
  })
  if (!parser) throw refusal ?? new Error('Its `Content-Type` is malformed')

  onPartHeaders(parser, (part) => {
    const [type] = part['content-type'] ?? []
    charset = typeParameter(type, 'charset')
    if (type) part['content-type'] = [type.split(';', 1)[0].trim()]
    isDecoded = /;\s*filename\*=/i.test(part['content-disposition']?.[0].replace(/"(?:[^"\\]|\\.)*"/g, '') ?? '')
  })
  // multer's own listener nests `a[b]`, and loses the order of the fields.
  return parser
    .removeAllListeners('field')
    .on('field', (name, value, { valueTruncated: isTruncated }) =>
      attempt(() => handlers.field({ name: unescapeName(name), value, charset, isTruncated })),
    )
}
