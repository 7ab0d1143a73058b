import type { WebDyneError } from '../diagnostics/error.ts'
import type { Output } from '../html/output.ts'
import type { PageType } from '../html/page-types.ts'

/** What to send. The status, and the headers that code has set, are on the response already. */
export type Answer =
  | Content
  | { kind: 'empty'; vary?: string | undefined }
  | { kind: 'redirect'; location: string }
  | { kind: 'events'; events: AsyncIterable<unknown> | Iterable<unknown>; locate(error: unknown): WebDyneError }
  | SocketAnswer
  | { kind: 'asset'; file: string }
  /** From `sendFile`. */
  | { kind: 'file'; file: string }
  /** The page for developers. */
  | { kind: 'report'; error: WebDyneError }
  /** `next()`, or `next(error)`. */
  | { kind: 'pass'; error?: WebDyneError }

export interface Content {
  kind: 'content'
  type: PageType
  body: Output | Buffer
  /** `ready`: the same Buffer each time, so its ETag and compression are cached. `tagged`: it gets an ETag, made anew. */
  reuse: 'ready' | 'tagged' | undefined
  vary: string | undefined
}

export interface SocketAnswer {
  kind: 'socket'
  /** What to send. The socket closes when they end. */
  events: AsyncIterator<unknown> | undefined
  /** Handles a client's message, and gives the reply. */
  receive: ((data: unknown) => unknown) | undefined
  locate(error: unknown): WebDyneError
}

export const content = (type: PageType, body: Output | Buffer, vary?: string): Content => ({
  kind: 'content',
  type,
  body,
  reuse: undefined,
  vary,
})

export const bytesOf = (body: Content['body']): Buffer => (Buffer.isBuffer(body) ? body : body.toBuffer())
