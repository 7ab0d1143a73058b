import { open } from 'node:fs/promises'
import type { IncomingMessage, ServerResponse } from 'node:http'
import { finished, Readable, type Writable } from 'node:stream'
import type { Request, Response } from 'express'
import multer, { type Options } from 'multer'
import { WebDyneError } from '../../diagnostics/error.ts'
import { MAX_PARAMETERS } from '../../diagnostics/limits.ts'
import * as errors from '../../diagnostics/request-errors.ts'
import { tooManyParameters } from '../../diagnostics/run-errors.ts'
import type { Fields, Submitted } from '../../runtime/request/fields.ts'
import { whenResponseEnds } from '../response-end.ts'
import type { BodyLimits } from './index.ts'
import { PRIVATE_FILE, TempFiles } from './temp-files.ts'
import { createUpload, plainName } from './upload.ts'

/** Room for the boundary and headers of each part. */
const PART_OVERHEAD = 512

const malformed = (why: string) => errors.malformedBody('multipart form data', why)

/** Browsers escape just these three characters in a name. */
const unescapeName = (name: string): string => name.replace(/%(?:0a|0d|22)/gi, decodeURIComponent)

/** Reads a multipart form from `source`, which is the request unless an earlier middleware has buffered that. */
export async function readMultipart(
  req: IncomingMessage,
  res: ServerResponse,
  limits: BodyLimits,
  source: Readable,
): Promise<Submitted> {
  const { postMax, uploads } = limits
  const { maxFiles, maxFileSize } = uploads || { maxFiles: 0, maxFileSize: 0 }
  const maxBytes = postMax + (maxFiles * maxFileSize || 0) + (MAX_PARAMETERS + maxFiles) * PART_OVERHEAD
  if (Number(req.headers['content-length']) > maxBytes) throw errors.formTooLarge(postMax, uploads)

  const temp = new TempFiles(res)
  const fields: Array<Fields[number]> = []
  const files: Array<Promise<Submitted['uploads'][number]>> = []
  // Without a header that announces a body, as in HTTP/2, multer would skip the request.
  const headers = { ...req.headers, 'transfer-encoding': 'chunked' }
  // Given the request itself, multer would read all of a refused body, however long, before it reported anything.
  const stub = Object.assign(new Readable({ read() {} }), { headers, readable: false })
  let textBytes = 0
  let bodyBytes = 0
  let detach: (() => void) | undefined

  const parsed = new Promise<void>((resolve, reject) => {
    function fail(error: Error): void {
      detach?.()
      stub.destroy(error)
      reject(error instanceof WebDyneError ? error : malformed(error.message))
    }

    function takeField(name: string | undefined, value: string | undefined, info: { valueTruncated: boolean }): void {
      textBytes += Buffer.byteLength(name ?? '') + Buffer.byteLength(value ?? '')
      if (name === undefined) fail(malformed('A field has no name'))
      else if (value === undefined) fail(errors.unsupportedCharset())
      else if (info.valueTruncated || textBytes > postMax) fail(errors.bodyTooLarge(postMax))
      else if (fields.length === MAX_PARAMETERS) fail(tooManyParameters())
      else fields.push([unescapeName(name), value])
    }

    function takeFile(_: unknown, file: Express.Multer.File, done: () => void): void {
      if (stub.destroyed) return
      if (!uploads) fail(errors.uploadsOff())
      else if (temp.isRemoved) fail(errors.bodyCutOff())
      else if (files.length >= maxFiles) fail(errors.tooManyFiles(maxFiles))
      else {
        const stored = temp.keepFor(store(file, temp, maxFileSize))
        files.push(stored)
        stored.then(() => done(), fail)
      }
    }

    function countBytes(chunk: Buffer): void {
      bodyBytes += chunk.length
      if (bodyBytes > maxBytes) fail(errors.formTooLarge(postMax, uploads))
    }

    function feed(_: unknown, parser: Writable): void {
      // multer's own listener nests `a[b]`, and loses the order of the fields.
      parser.removeAllListeners('field').on('field', takeField).on('error', fail)
      const stopWatching = finished(source, (error) => error && fail(errors.bodyCutOff()))
      detach = () => {
        detach = () => {}
        stopWatching()
        source.off('data', countBytes).unpipe(parser)
      }
      source.on('data', countBytes).pipe(parser)
    }

    const options = {
      defParamCharset: 'utf8',
      preservePath: true,
      limits: { fieldSize: Math.ceil(postMax) },
      storage: { _handleFile: takeFile, _removeFile: (_req, _file, done) => done(null) },
      streamHandler: feed,
    } satisfies Options & { streamHandler: unknown }
    stub.on('error', () => {})
    multer(options).any()(stub as unknown as Request, res as Response, (error?: unknown) => {
      if (error) fail(error as Error)
      // multer passes on a request whose type it cannot parse, without calling `streamHandler`.
      else if (!detach) fail(malformed('Its `Content-Type` is malformed'))
      else resolve()
    })
    // Once other middleware has answered, Node no longer tells the request that its client has left.
    whenResponseEnds(res, () => source.readableEnded || fail(errors.bodyCutOff()))
  })

  try {
    await parsed
    return { fields, json: undefined, uploads: await Promise.all(files) }
  } catch (error) {
    await temp.remove()
    throw error
  }
}

async function store(file: Express.Multer.File, temp: TempFiles, maxFileSize: number) {
  const notStored = (error: NodeJS.ErrnoException): never => {
    throw errors.uploadNotStored(error)
  }
  const { fieldname, originalname, mimetype, stream } = file
  const path = temp.newPath()
  const handle = await open(path, PRIVATE_FILE.flag, PRIVATE_FILE.mode).catch(notStored)
  let size = 0
  try {
    for await (const chunk of stream.iterator({ destroyOnReturn: false })) {
      size += chunk.length
      if (size > maxFileSize) throw errors.fileTooLarge(plainName(originalname), maxFileSize)
      await handle.appendFile(chunk).catch(notStored)
    }
  } finally {
    await handle.close().catch(notStored)
  }
  return { field: fieldname, upload: createUpload({ originalname, mimetype, size }, path, temp) }
}
