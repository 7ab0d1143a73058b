import type { IncomingMessage, ServerResponse } from 'node:http'
import { CLEARABLE_FIELD } from '../../html/forms/fields.ts'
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
  /** By custom, where a parser's `verify` option leaves the bytes. */
  rawBody?: unknown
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
  const { body, rawBody } = req
  if (kind === 'multipart') return { ...flatten(body), json: undefined, uploads: uploadsOf(req, res) }
  const raw = typeof rawBody === 'string' ? Buffer.from(rawBody) : Buffer.isBuffer(rawBody) ? rawBody : null
  if (kind === 'form') return { ...NOTHING_SUBMITTED, ...flatten(body), raw }
  if (kind === 'json') return { ...fromJson(req, body), raw }
  return typeof body === 'object' && !Buffer.isBuffer(body) ? fromJson(req, body) : NOTHING_SUBMITTED
}

/**
 * Undoes the nesting of `a[b]` names. It keeps its own stack, because the sender chooses the depth. The parsers make
 * the same list of `a=1&a=2`, `a[]=1&a[]=2` and `a[0]=1&a[1]=2`, so the likeliest name is the field's, and the rest are aliases.
 */
function flatten(body: unknown): { fields: Fields; aliases: Fields } {
  const fields: Array<Fields[number]> = []
  const aliases: Array<Fields[number]> = []
  // Checkboxes and lists made by form tags send their names in this field.
  const declared = new Set([Object(body)[CLEARABLE_FIELD]].flat())
  const stack: Array<[string, unknown]> = Object.entries(body ?? {}).reverse()
  for (let next = stack.pop(); next; next = stack.pop()) {
    const [name, value] = next
    if (isScalar(value)) fields.push([name, String(value)])
    else if (Array.isArray(value) && value.every(isScalar)) {
      // A plain name that is sent once makes no list.
      const hasBrackets = value.length === 1 || declared.has(`${name}[]`)
      const [likely, other] = hasBrackets ? [`${name}[]`, name] : [name, `${name}[]`]
      for (const [index, item] of value.map(String).entries()) {
        fields.push([likely, item])
        aliases.push([other, item], [`${name}[${index}]`, item])
      }
    } else if (typeof value === 'object' && value !== null) {
      const isList = Array.isArray(value)
      for (const [key, item] of Object.entries(value).reverse())
        stack.push([isList && isScalar(item) ? name : `${name}[${key}]`, item])
    }
  }
  const names = new Set(fields.map(([name]) => name))
  return { fields, aliases: aliases.filter(([name]) => !names.has(name) && !name.startsWith(CLEARABLE_FIELD)) }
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
