import { constants } from 'node:buffer'
import type { IncomingMessage } from 'node:http'
import { finished } from 'node:stream'
import { promisify } from 'node:util'
import { bodyCutOff, bodyTooLarge, malformedBody, unsupportedEncoding } from '../../diagnostics/request-errors.ts'
import { encodingOf } from './content-type.ts'

const DECOMPRESSORS = new Map<string, 'gunzip' | 'inflate' | 'brotliDecompress'>([
  ['gzip', 'gunzip'],
  ['x-gzip', 'gunzip'],
  ['deflate', 'inflate'],
  ['br', 'brotliDecompress'],
])

/** The whole body. `postMax` bounds it both as sent and as decompressed. */
export async function readBytes(req: IncomingMessage, postMax: number): Promise<Buffer> {
  if (Number(req.headers['content-length']) > postMax) throw bodyTooLarge(postMax)
  const encoding = encodingOf(req)
  if (encoding === 'identity') return collect(req, postMax)
  const method = DECOMPRESSORS.get(encoding)
  if (!method) throw unsupportedEncoding(encoding)

  const packed = await collect(req, postMax)
  const zlib = await import('node:zlib')
  const maxOutputLength = Math.max(1, Math.min(postMax, constants.MAX_LENGTH))
  try {
    return await promisify<Buffer, object, Buffer>(zlib[method])(packed, { maxOutputLength })
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException
    throw code === 'ERR_BUFFER_TOO_LARGE' ? bodyTooLarge(postMax) : malformedBody(encoding, message)
  }
}

function collect(req: IncomingMessage, postMax: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = []
    let size = 0
    const stopWatching = finished(req, (error) => settle(error ? bodyCutOff() : undefined))

    function take(chunk: Buffer | string): void {
      const bytes = typeof chunk === 'string' ? Buffer.from(chunk, req.readableEncoding ?? 'utf8') : chunk
      size += bytes.length
      if (size > postMax) settle(bodyTooLarge(postMax))
      else chunks.push(bytes)
    }

    function settle(error: Error | undefined): void {
      stopWatching()
      req.off('data', take)
      if (error) reject(error)
      else resolve(Buffer.concat(chunks, size))
    }

    req.on('data', take).resume()
  })
}
