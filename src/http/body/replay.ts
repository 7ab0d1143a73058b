import { Readable } from 'node:stream'
import type { Fields, Submitted } from '../../runtime/request/fields.ts'
import type { ParsedRequest } from './adopt.ts'
import { type BodyKind, typeParameter } from './content-type.ts'
import { chunksOf } from './upload.ts'

/** Leaves a body that has been read where later middleware looks for it, in case the page passes the request on. */
export function exposeToHost(req: ParsedRequest, kind: BodyKind, submitted: Submitted): void {
  if (kind !== 'json') req.body = toObject(submitted.fields)
  else if (submitted.json !== undefined) req.body = submitted.json
  if (kind !== 'multipart') return
  // multer heeds no sign that a body was read, and fails on the empty stream. So it is given the form again.
  req.pipe = (destination, options) =>
    Readable.from(encodeForm(submitted, typeParameter(req.headers['content-type'], 'boundary') ?? ''), {
      objectMode: false,
    })
      .on('error', (error) => destination.emit('error', error))
      .pipe(destination, options)
}

function toObject(fields: Fields): Record<string, string | string[]> {
  const body: Record<string, string | string[]> = Object.create(null)
  for (const [name, value] of fields) {
    const earlier = body[name]
    if (Array.isArray(earlier)) earlier.push(value)
    else body[name] = earlier === undefined ? value : [earlier, value]
  }
  return body
}

const quoted = (name: string): string => `"${name.replace(/["\r\n]/g, encodeURIComponent).replaceAll('\\', '\\\\')}"`

async function* encodeForm({ fields, uploads }: Submitted, boundary: string): AsyncGenerator<string | Buffer> {
  const head = (name: string): string => `--${boundary}\r\nContent-Disposition: form-data; name=${quoted(name)}`
  for (const [name, value] of fields) yield `${head(name)}\r\n\r\n${value}\r\n`
  for (const { field, upload } of uploads) {
    yield `${head(field)}; filename=${quoted(upload.filename)}\r\nContent-Type: ${upload.type}\r\n\r\n`
    yield* chunksOf(upload.path)
    yield '\r\n'
  }
  yield `--${boundary}--\r\n`
}
