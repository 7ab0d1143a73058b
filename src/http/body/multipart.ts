import { open } from 'node:fs/promises'
import type { IncomingMessage, ServerResponse } from 'node:http'
import { finished, type Readable } from 'node:stream'
import { WebDyneError } from '../../diagnostics/error.ts'
import { MAX_PARAMETERS } from '../../diagnostics/limits.ts'
import * as errors from '../../diagnostics/request-errors.ts'
import { tooManyParameters } from '../../diagnostics/run-errors.ts'
import type { Submitted } from '../../runtime/request/fields.ts'
import { whenResponseEnds } from '../response-end.ts'
import { bodyCharset, formCharset } from './charsets.ts'
import type { BodyLimits } from './index.ts'
import { multipartParser, type PartHandlers } from './multipart-parser.ts'
import { PRIVATE_FILE, TempFiles } from './temp-files.ts'
import { createUpload, plainName } from './upload.ts'

/** Room for the boundary and headers of each part. */
const PART_OVERHEAD = 512

const malformed = (why: string) => errors.malformedBody('multipart form data', why)

function decode(sent: string, label: string | undefined): string {
  const bytes = Buffer.from(sent, 'latin1')
  return label === undefined ? bytes.toString() : bodyCharset(label).decode(bytes)
}

/** Reads a multipart form from `source`, which is the request unless an earlier middleware has buffered that. */
export async function readMultipart(
  req: IncomingMessage,
  res: ServerResponse,
  { postMax, uploads }: BodyLimits,
  source: Readable,
): Promise<Submitted> {
  const { maxFiles, maxFileSize } = uploads || { maxFiles: 0, maxFileSize: 0 }
  const maxBytes = postMax + (maxFiles * maxFileSize || 0) + (MAX_PARAMETERS + maxFiles) * PART_OVERHEAD
  if (Number(req.headers['content-length']) > maxBytes) throw errors.formTooLarge(postMax, uploads)

  const temp = new TempFiles(res)
  const fields: Array<{ name: string; value: string; charset: string | undefined }> = []
  const files: Array<Promise<() => Submitted['uploads'][number]>> = []
  /** What a browser puts in a hidden field named `_charset_`. It may come after the fields that it applies to. */
  let defaultCharset: string | undefined
  const nameOf = (sent: string): string => decode(sent, defaultCharset)

  const parsed = new Promise<void>((resolve, reject) => {
    let textBytes = 0
    let bodyBytes = 0
    let hasFailed = false

    const field: PartHandlers['field'] = ({ name, value, charset, isTruncated }) => {
      textBytes += (name?.length ?? 0) + value.length
      if (name === undefined) throw malformed('A field has no name')
      if (isTruncated || textBytes > postMax) throw errors.bodyTooLarge(postMax)
      if (fields.push({ name, value, charset }) > MAX_PARAMETERS) throw tooManyParameters()
      if (name === '_charset_' && value !== '') defaultCharset = formCharset(value).name
    }

    const file: PartHandlers['file'] = ({ fieldname, originalname, mimetype, stream }, isDecoded) => {
      if (hasFailed) return void stream.resume()
      if (!uploads) throw errors.uploadsOff()
      if (temp.isRemoved) throw errors.bodyCutOff()
      if (files.length >= maxFiles) throw errors.tooManyFiles(maxFiles)
      const path = temp.newPath()
      const originalName = () => (isDecoded ? originalname : nameOf(originalname))
      const stored = temp.keepFor(store(stream, path, maxFileSize, originalName))
      const describe = (size: number) => () => ({
        field: nameOf(fieldname),
        upload: createUpload({ originalname: originalName(), mimetype, size }, path, temp),
      })
      files.push(stored.then(describe))
      files.at(-1)?.catch(fail)
    }

    function countBytes(chunk: Buffer): void {
      bodyBytes += chunk.length
      if (bodyBytes > maxBytes) fail(errors.formTooLarge(postMax, uploads))
    }

    function fail(error: Error): void {
      if (hasFailed) return
      hasFailed = true
      stopWatching()
      source.off('data', countBytes).unpipe(parser)
      // This ends the file that is being written. The parser must first return from the chunk that it is in.
      process.nextTick(() => parser.destroy(error))
      reject(error)
    }

    const parser = multipartParser(req.headers['content-type'], Math.ceil(postMax), { field, file })
    const stopWatching = finished(source, (error) => error && fail(errors.bodyCutOff()))
    source.on('data', countBytes).pipe(parser.on('error', fail).on('finish', resolve))
    // Once other middleware has answered, Node no longer tells the request that its client has left.
    whenResponseEnds(res, () => source.readableEnded || fail(errors.bodyCutOff()))
  })

  try {
    await parsed
    return {
      fields: fields.map(({ name, value, charset }) => [nameOf(name), decode(value, charset ?? defaultCharset)]),
      json: undefined,
      uploads: (await Promise.all(files)).map((describe) => describe()),
    }
  } catch (error) {
    await temp.remove()
    throw error instanceof WebDyneError ? error : malformed((error as Error).message)
  }
}

/** Writes a file to disk, and gives its size. */
async function store(content: Readable, path: string, maxFileSize: number, nameOf: () => string): Promise<number> {
  const notStored = (error: NodeJS.ErrnoException): never => {
    throw errors.uploadNotStored(error)
  }
  const handle = await open(path, PRIVATE_FILE.flag, PRIVATE_FILE.mode).catch(notStored)
  let size = 0
  try {
    for await (const chunk of content.iterator({ destroyOnReturn: false })) {
      size += chunk.length
      if (size > maxFileSize) throw errors.fileTooLarge(plainName(nameOf()), maxFileSize)
      await handle.appendFile(chunk).catch(notStored)
    }
  } finally {
    await handle.close().catch(notStored)
  }
  return size
}
