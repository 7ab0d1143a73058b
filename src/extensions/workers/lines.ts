import type { Readable } from 'node:stream'
import { MAX_ANSWER_BYTES } from './limits.ts'

const LINE_FEED = 0x0a

/** Hands over each line that is not blank. A line past the limit ends the reading. */
export function readLines(stream: Readable, onLine: (line: string) => void, onTooLong: () => void): void {
  let parts: Buffer[] = []
  let size = 0
  stream.on('data', (chunk: Buffer) => {
    for (let start = 0; start < chunk.length && !stream.destroyed; ) {
      const found = chunk.indexOf(LINE_FEED, start)
      const end = found === -1 ? chunk.length : found
      size += end - start
      if (size > MAX_ANSWER_BYTES) {
        parts = []
        onTooLong()
        stream.destroy()
        return
      }
      parts.push(chunk.subarray(start, end))
      if (found === -1) return
      const line = Buffer.concat(parts).toString().trim()
      parts = []
      size = 0
      start = end + 1
      if (line !== '') onLine(line)
    }
  })
}
