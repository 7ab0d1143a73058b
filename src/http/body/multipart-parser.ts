import type { IncomingHttpHeaders } from 'node:http'
import type { Readable, Writable } from 'node:stream'
import busboy from 'busboy'
import { typeParameter } from './content-type.ts'

/** Names and values are as sent, a character for each byte, since a later part may be the one that names their charset. */
export interface Part {
  name: string | undefined
  /** From the part's own `Content-Type`. */
  charset: string | undefined
}

/** What a handler throws becomes an `error` event of the parser. */
export interface PartHandlers {
  field(part: Part & { value: string; isTruncated: boolean }): void
  /** `isDecoded` is for a name sent as `filename*`, which names its own charset. */
  file(part: Part & { filename: string | undefined; isDecoded: boolean; type: string }, content: Readable): void
}

type PartHeaders = Record<string, string[] | undefined>

/**
 * Lets `listener` read and change each part's headers before busboy does. It has no public way, so its version is
 * pinned. Left to itself, it reads Windows-1252 as Latin-1, fails on other charsets, and does not say which it used.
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

/** A stream that splits a multipart form into parts. Throws if `Content-Type` has no boundary. */
export function multipartParser(headers: IncomingHttpHeaders, fieldSize: number, handlers: PartHandlers): Writable {
  const parser = busboy({ headers, defCharset: 'latin1', preservePath: true, limits: { fieldSize } })
  let charset: string | undefined
  let isDecoded = false
  onPartHeaders(parser, (part) => {
    const [type] = part['content-type'] ?? []
    charset = typeParameter(type, 'charset')
    if (type) part['content-type'] = [type.split(';', 1)[0].trim()]
    isDecoded = /;\s*filename\*=/i.test(part['content-disposition']?.[0].replace(/"(?:[^"\\]|\\.)*"/g, '') ?? '')
  })
  function attempt(handle: () => void): void {
    try {
      handle()
    } catch (error) {
      parser.emit('error', error)
    }
  }
  parser.on('field', (name, value, { valueTruncated }) =>
    attempt(() => handlers.field({ name, charset, value, isTruncated: valueTruncated })),
  )
  return parser.on('file', (name, content, { filename, mimeType: type }) =>
    attempt(() => handlers.file({ name, charset, filename, isDecoded, type }, content)),
  )
}
