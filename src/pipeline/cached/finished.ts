import { LRUCache } from 'lru-cache'
import { FINISHED_IN_MEMORY } from '../../cache/limits.ts'
import type { Content } from '../answer.ts'

/** What a kept body last became, as a whole page and as a fragment. */
export interface Memo {
  readonly body: WeakRef<Buffer>
  readonly text: string
  readonly last: Array<{ markup: string; bytes: Buffer | undefined } | undefined>
}

const BYTES_PER_CHARACTER = 2

const sizeOf = ({ text, last }: Memo): number =>
  last.reduce(
    (size, each) => size + (each ? BYTES_PER_CHARACTER * each.markup.length + (each.bytes?.length ?? 0) : 0),
    1 + BYTES_PER_CHARACTER * text.length,
  )

/** A memo goes with its body, or earlier past a limit, since a layout may be far larger than the kept page inside it. */
const memos = new WeakMap<Buffer, Memo>()
const sizes = new LRUCache<WeakRef<Buffer>, number>({
  max: FINISHED_IN_MEMORY.count,
  maxSize: FINISHED_IN_MEMORY.bytes,
  sizeCalculation: (size) => size,
  dispose: (_size, body, reason) => reason === 'evict' && forget(body),
})

function forget(reference: WeakRef<Buffer>): void {
  const body = reference.deref()
  if (body) memos.delete(body)
}

function account(memo: Memo): void {
  if (!sizes.set(memo.body, sizeOf(memo)).has(memo.body)) forget(memo.body)
}

export function memoOf(body: Buffer): Memo {
  const known = memos.get(body)
  if (known && sizes.get(known.body)) return known
  const memo = { body: new WeakRef(body), text: body.toString(), last: [] }
  memos.set(body, memo)
  account(memo)
  return memo
}

/** When a static page comes out the same twice running, its bytes are reused, and so are compressed only once. */
export function cachedAnswer(answer: Content, memo: Memo, markup: string, slot: number): Content {
  if (markup === memo.text) return answer
  const last = memo.last[slot]
  const isSame = last?.markup === markup
  if (isSame && last.bytes) return { ...answer, body: last.bytes }
  const body = Buffer.from(markup)
  memo.last[slot] = { markup, bytes: isSame ? body : undefined }
  account(memo)
  return { ...answer, body, reuse: isSame ? answer.reuse : 'tagged' }
}
