import { isAnyArrayBuffer } from 'node:util/types'
import { isThenable } from '../html/values.ts'
import { isRecord } from '../options/values.ts'
import { type Awaitable, after } from '../runtime/steps.ts'
import { dataText } from './event-format.ts'
import { ws } from './upgrade.ts'

const TEXT = 1
const BINARY = 2

/** `ws` exports it, but its types do not. */
interface Framer {
  Sender: { frame(data: Buffer, options: { fin: true; opcode: number }): Buffer[] }
}

const frame = (data: Buffer, opcode: number): Buffer =>
  Buffer.concat((ws() as unknown as Framer).Sender.frame(data, { fin: true, opcode }))

let lastText = ''
let lastFrame: Buffer | undefined

/** In a broadcast, one socket after another sends the same text, and they all share its frame. */
function textFrame(text: string): Buffer {
  if (lastFrame === undefined || text !== lastText) {
    lastText = text
    lastFrame = frame(Buffer.from(text), TEXT)
  }
  return lastFrame
}

/** What a page yielded or returned, as one message on the wire. Null and undefined give nothing. */
export function frameOf(value: unknown): Awaitable<Buffer | undefined> {
  if (value === undefined || value === null) return undefined
  if (isThenable(value)) return Promise.resolve(value).then(frameOf)
  if (ArrayBuffer.isView(value)) return frame(Buffer.from(value.buffer, value.byteOffset, value.byteLength), BINARY)
  if (isAnyArrayBuffer(value)) return frame(Buffer.from(value), BINARY)
  if (value instanceof Blob) return value.arrayBuffer().then(frameOf)
  return after(dataText(value), textFrame)
}

/** Whether a message's `headers` field is htmx's. One that the page's own script sent must not be removed. */
function areHtmxHeaders(headers: unknown): boolean {
  const names = isRecord(headers) && Object.keys(headers)
  return names && (names.length === 0 || names.some((name) => /^hx-/i.test(name)))
}

/** A client's message, as the page gets it: bytes, parsed JSON, or else text. */
export function dataOf(bytes: Buffer, isBinary: boolean): unknown {
  if (isBinary) return bytes
  const text = bytes.toString()
  try {
    const data = JSON.parse(text)
    // The first is htmx 2's, the second htmx 4's.
    if (isRecord(data?.HEADERS)) delete data.HEADERS
    else if (areHtmxHeaders(data?.headers)) delete data.headers
    return data
  } catch {
    return text
  }
}
