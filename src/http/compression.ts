import { brotliCompress, brotliCompressSync, constants, gzip, gzipSync } from 'node:zlib'

export type Coding = 'br' | 'gzip'

/** Anything smaller fits in one packet as it is. */
export const MIN_COMPRESSED_BYTES = 1024
/** Up to here, compressing synchronously takes about a millisecond at most. */
const MAX_INLINE_BYTES = 16 * 1024
/** Compressions at a time. Files and DNS need the thread pool too. */
const MAX_JOBS = 2
const MAX_REMEMBERED_HEADERS = 64

let jobs = 0
/** The choice for each `Accept-Encoding` header. Clients send only a handful of different ones. */
const choices = new Map<string, Coding | null>()

/** The coding that an `Accept-Encoding` header likes best, Brotli winning a tie. */
export function codingFor(header: string | undefined): Coding | undefined {
  if (header === undefined) return undefined
  let choice = choices.get(header)
  if (choice === undefined) {
    choice = choose(header)
    if (choices.size >= MAX_REMEMBERED_HEADERS) choices.clear()
    choices.set(header, choice)
  }
  return choice ?? undefined
}

function choose(header: string): Coding | null {
  const weights = new Map<string, number>()
  for (const item of header.toLowerCase().split(',')) {
    const [name = '', ...parameters] = item.split(';').map((part) => part.trim())
    weights.set(name, Number(parameters.find((parameter) => parameter.startsWith('q='))?.slice(2) ?? 1) || 0)
  }
  const weightOf = (name: string) => weights.get(name) ?? weights.get('*') ?? 0
  const best = weightOf('br') >= weightOf('gzip') ? 'br' : 'gzip'
  return weightOf(best) > 0 && weightOf(best) >= weightOf('identity') ? best : null
}

const brotliOptions = (body: Buffer, quality: number) => ({
  params: { [constants.BROTLI_PARAM_QUALITY]: quality, [constants.BROTLI_PARAM_SIZE_HINT]: body.length },
})

/**
 * Calls `done` if the result is smaller: at once for a small body, and otherwise later. Gives false, having done
 * nothing, if too much is being compressed already.
 */
export function compress(body: Buffer, coding: Coding, done: (bytes: Buffer) => void): boolean {
  const finish = (bytes: Buffer) => {
    if (bytes.length >= body.length) return
    // zlib gives a slice of a larger chunk, which would stay in memory with it.
    const exact = Buffer.allocUnsafeSlow(bytes.length)
    exact.set(bytes)
    done(exact)
  }
  if (body.length <= MAX_INLINE_BYTES) {
    finish(coding === 'br' ? brotliCompressSync(body, brotliOptions(body, 5)) : gzipSync(body))
    return true
  }
  if (jobs >= MAX_JOBS) return false
  const onEnd = (error: Error | null, bytes: Buffer) => {
    jobs--
    if (!error) finish(bytes)
  }
  if (coding === 'br') brotliCompress(body, brotliOptions(body, 9), onEnd)
  else gzip(body, { level: 9 }, onEnd)
  jobs++
  return true
}
