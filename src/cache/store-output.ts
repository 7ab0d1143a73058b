import { LRUCache } from 'lru-cache'
import { damagedStoreEntry } from '../diagnostics/cache-errors.ts'
import { VERSION } from '../version.ts'
import { digestOf, type Entry, HEAD_BYTES, parseEntry } from './entry.ts'
import { OUTPUT_BACKLOG, OUTPUT_IN_STORE } from './limits.ts'
import { type StoreLink, storeKey } from './store-link.ts'

const WRITE_TIMEOUT_MS = 5000

const keyOf = (name: string): string => storeKey('output', VERSION, digestOf(name))

/** Stores hold text. The first line stays as it is, so that a known entry is recognised without decoding it. */
const headOf = ({ bytes }: Entry): string => bytes.toString('latin1', 0, HEAD_BYTES)
const toText = (entry: Entry): string => headOf(entry) + entry.bytes.toString('base64', HEAD_BYTES)

function fromText(text: string): Buffer {
  const rest = text.slice(HEAD_BYTES)
  const bytes = Buffer.allocUnsafeSlow(HEAD_BYTES + Buffer.byteLength(rest, 'base64'))
  const length = bytes.write(text, 0, HEAD_BYTES, 'latin1') + bytes.write(rest, HEAD_BYTES, 'base64')
  return bytes.subarray(0, length)
}

/** Kept output in the `cacheStore`. */
export class StoreOutput {
  readonly #link: StoreLink
  readonly #writes = new Set<Promise<unknown>>()
  #writingBytes = 0
  /** What this process put there. The oldest is taken out again, so that endless keys cannot fill the store. */
  readonly #written = new LRUCache<string, true>({
    max: OUTPUT_IN_STORE.count,
    maxSize: OUTPUT_IN_STORE.bytes,
    dispose: (_, key, reason) => {
      if (reason === 'evict') this.#start(0, () => this.#link.delete(key))
    },
  })

  constructor(link: StoreLink) {
    this.#link = link
  }

  /** Gives `known` itself if that is what the store holds. Rejects if the store does. */
  async read(name: string, known: Entry | undefined): Promise<Entry | undefined> {
    const key = keyOf(name)
    const text = await this.#link.get(key)
    if (text === undefined) return undefined
    if (known && text.startsWith(headOf(known))) return known
    const entry = parseEntry(fromText(text))
    if (!('fault' in entry)) return entry.kind === 'output' && entry.key === name ? entry : undefined
    this.#link.report(damagedStoreEntry(key, entry.fault))
    return undefined
  }

  /** Never rejects. Past the backlog the entry is dropped, and is offered again when it is next checked. */
  write(entry: Entry, ttl: number): Promise<unknown> | undefined {
    const isBacklogged = this.#writes.size >= OUTPUT_BACKLOG.count || this.#writingBytes >= OUTPUT_BACKLOG.bytes
    if (isBacklogged || !this.#link.isUp) return undefined
    const key = keyOf(entry.key)
    const text = toText(entry)
    this.#written.set(key, true, { size: text.length })
    return this.#start(text.length, () => this.#link.set(key, text, ttl))
  }

  async settled(): Promise<void> {
    await Promise.all(this.#writes)
  }

  #start(bytes: number, work: () => Promise<unknown>): Promise<unknown> {
    const write = this.#link.attempt(work, WRITE_TIMEOUT_MS).then(() => {
      this.#writes.delete(write)
      this.#writingBytes -= bytes
    })
    this.#writes.add(write)
    this.#writingBytes += bytes
    return write
  }
}
