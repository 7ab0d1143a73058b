import type { IncomingMessage, ServerResponse } from 'node:http'
import { type Fields, NOTHING_SUBMITTED, type Submitted } from '../../runtime/request/fields.ts'
import type { BodyKind } from './content-type.ts'
import { fromJson, isScalar } from './parse.ts'
import { TempFiles } from './temp-files.ts'
import { createUpload, type ReceivedFile } from './upload.ts'

interface MulterFile extends ReceivedFile {
  fieldname: string
  path?: string
  buffer?: Buffer
}

/** What body-parser and multer leave on a request. */
export interface ParsedRequest extends IncomingMessage {
  body?: unknown
  _body?: boolean
  file?: MulterFile
  files?: MulterFile[] | Record<string, MulterFile[]>
}

/** Whether earlier middleware has read the body. `req.body` is no sign, since Express 4's parsers always set it. */
export const wasRead = (req: ParsedRequest): boolean => req._body === true || req.readableEnded || req.readableDidRead

/** Whether `body` is still as it was sent. */
export function isUnparsed(req: IncomingMessage, kind: BodyKind, body: unknown): body is string | Buffer {
  if (typeof body !== 'string') return Buffer.isBuffer(body)
  // A lenient `express.json` gives a string too. That one is shorter than what was sent, having lost its quotes.
  const isShorter = Number(req.headers['content-length']) >= Buffer.byteLength(body) + 2
  return kind !== 'json' || !isShorter || /^\s*[[{]/.test(body)
}

/** What an earlier middleware made of the body, within its own limits. */
export function adoptParsed(req: ParsedRequest, res: ServerResponse, kind: BodyKind | undefined): Submitted {
  const { body } = req
  if (kind === 'form' || kind === 'multipart')
    return { fields: flatten(body), json: undefined, uploads: uploadsOf(req, res) }
  const isData = kind === 'json' || (typeof body === 'object' && !Buffer.isBuffer(body))
  return isData ? fromJson(req, body) : NOTHING_SUBMITTED
}

/** Undoes the nesting of `a[b]` names. It keeps its own stack, because the sender chooses the depth. */
function flatten(body: unknown): Fields {
  const fields: Array<Fields[number]> = []
  const stack: Array<[string, unknown]> = Object.entries(body ?? {}).reverse()
  for (let next = stack.pop(); next; next = stack.pop()) {
    const [name, value] = next
    if (isScalar(value)) fields.push([name, String(value)])
    else if (typeof value === 'object' && value !== null) {
      for (const [key, item] of Object.entries(value).reverse()) {
        stack.push([Array.isArray(value) && isScalar(item) ? name : `${name}[${key}]`, item])
      }
    }
  }
  return fields
}

/** The files that the host's multer took. One with neither a path nor bytes, as in cloud storage, is left out. */
function uploadsOf({ file, files }: ParsedRequest, res: ServerResponse): Submitted['uploads'] {
  let temp: TempFiles | undefined
  return [file, ...Object.values(files ?? {}).flat()].flatMap((file?: MulterFile) => {
    const content = file?.buffer ?? file?.path
    if (typeof file?.originalname !== 'string' || content === undefined) return []
    temp ??= new TempFiles(res)
    return { field: file.fieldname, upload: createUpload(file, content, temp) }
  })
}
