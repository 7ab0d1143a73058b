import { LRUCache } from 'lru-cache'
import { FINISHED_IN_MEMORY } from '../cache/limits.ts'
import type { Site } from '../site.ts'
import type { Content } from './answer.ts'

/** What a kept body last became, as a whole page and as a fragment. */
export interface Memo {
  readonly body: Buffer
  readonly text: string
  readonly last: ReadonlyArray<{ markup: string; bytes: Buffer | undefined } | undefined>
}

const BYTES_PER_CHARACTER = 2

const sizeOf = ({ body, text, last }: Memo): number =>
  last.reduce(
    (size, each) => size + (each ? BYTES_PER_CHARACTER * each.markup.length + (each.bytes?.length ?? 0) : 0),
    1 + body.length + BYTES_PER_CHARACTER * text.length,
  )

/** With a limit of their own, since a layout may be far larger than the kept page inside it. */
const memosBySite = new WeakMap<Site, LRUCache<Buffer, Memo>>()

function remember(site: Site, memo: Memo): Memo {
  const { count: max, bytes: maxSize } = FINISHED_IN_MEMORY
  const memos = memosBySite.get(site) ?? new LRUCache<Buffer, Memo>({ max, maxSize, sizeCalculation: sizeOf })
  memosBySite.set(site, memos.set(memo.body, memo))
  return memo
}

export const memoOf = (site: Site, body: Buffer): Memo =>
  memosBySite.get(site)?.get(body) ?? remember(site, { body, text: body.toString(), last: [undefined, undefined] })

/** When a static page comes out the same twice running, its bytes are reused, and so are compressed only once. */
export function keptAnswer(site: Site, answer: Content, memo: Memo, markup: string, slot: number): Content {
  if (markup === memo.text) return answer
  const last = memo.last[slot]
  const isSame = last?.markup === markup
  if (isSame && last.bytes) return { ...answer, body: last.bytes }
  const body = Buffer.from(markup)
  remember(site, { ...memo, last: memo.last.with(slot, { markup, bytes: isSame ? body : undefined }) })
  return { ...answer, body, reuse: isSame ? answer.reuse : 'tagged' }
}
