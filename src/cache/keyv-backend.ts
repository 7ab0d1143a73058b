import { LRUCache } from 'lru-cache'
import { damagedStoreEntry } from '../diagnostics/cache-errors.ts'
import type { KeyvLike } from '../options/index.ts'
import type { Awaitable } from '../runtime/steps.ts'
import { VERSION } from '../version.ts'
import type { Backend, Snapshot } from './backend.ts'
import { digestOf, type Entry, HEAD_BYTES, parseEntry } from './entry.ts'
import { KEY_PREFIX, KeyvConnection, RETRY_MS, TIMEOUT_MS, withStoreTimeout } from './keyv-connection.ts'
import { OUTPUT_BACKLOG, OUTPUT_IN_STORE } from './limits.ts'
import { createToken, ROOT, ScopeMap } from './purges.ts'
import type { Report } from './reporter.ts'

const DAY_MS = 24 * 60 * 60_000
/** Longer than `maxAge`, so that a token outlives the output that it purged. */
export const TOKEN_TTL_MS = 2 * DAY_MS
const ROOT_TOKEN_TTL_MS = 21 * DAY_MS
const WRITE_TIMEOUT_MS = 5000

const outputKey = (key: string): string => `${KEY_PREFIX}output:${VERSION}:${digestOf(key)}`
const tokenKey = (scope: string): string => `${KEY_PREFIX}purge:${digestOf(scope)}`

/** Stores hold text, so all but an entry's first line is base64. That line identifies it without decoding. */
const headOf = ({ bytes }: Entry): string => bytes.toString('latin1', 0, HEAD_BYTES)

function decode(text: string): Buffer {
  const rest = text.slice(HEAD_BYTES)
  const bytes = Buffer.allocUnsafeSlow(HEAD_BYTES + Buffer.byteLength(rest, 'base64'))
  return bytes.subarray(0, bytes.write(text, 0, HEAD_BYTES, 'latin1') + bytes.write(rest, HEAD_BYTES, 'base64'))
}

/** Output and purge tokens in the `cacheStore`. */
export class KeyvBackend implements Backend {
  readonly maxAge = DAY_MS
  readonly #store: KeyvConnection
  readonly #unsaved = new ScopeMap<string>()
  readonly #writes = new Set<Promise<unknown>>()
  /** What this process put there. The oldest is deleted, so that endless keys cannot fill the store. */
  readonly #written = new LRUCache<string, true>({
    max: OUTPUT_IN_STORE.count,
    maxSize: OUTPUT_IN_STORE.bytes,
    dispose: (_, key, reason) => reason === 'evict' && this.#startWrite(key),
  })
  #writingBytes = 0
  #newRootToken: Promise<string | undefined> | undefined
  #retry: NodeJS.Timeout | undefined

  constructor(store: KeyvLike, report: Report) {
    this.#store = new KeyvConnection(store, report)
  }

  get isAsync(): boolean {
    return this.#store.state === 'up'
  }

  read(key: string, scopes: string[], known: Entry | undefined): Awaitable<Snapshot> {
    const unsaved = this.#unsaved.valuesFor(scopes)
    if (!this.isAsync) return { entry: undefined, tokens: [], unsaved }
    return this.#store
      .attempt(() => Promise.all([this.#readEntry(key, known), this.#readTokens(scopes)]))
      .then(([entry, tokens] = [undefined, []]) => ({ entry, tokens, unsaved }))
  }

  /** Past the backlog the entry is dropped. It is offered again when it is next checked. */
  write(entry: Entry, ttl: number): Promise<unknown> | undefined {
    const isFull = this.#writes.size >= OUTPUT_BACKLOG.count || this.#writingBytes >= OUTPUT_BACKLOG.bytes
    if (isFull || !this.isAsync) return undefined
    const key = outputKey(entry.key)
    const text = headOf(entry) + entry.bytes.toString('base64', HEAD_BYTES)
    this.#written.set(key, true, { size: text.length })
    return this.#startWrite(key, text, ttl)
  }

  async purge(scope: string, token: string): Promise<void> {
    this.#unsaved.set(scope, token)
    await this.#send(scope, token, token)
    this.#resendLater()
  }

  async close(): Promise<void> {
    await withStoreTimeout(TIMEOUT_MS, Promise.all([...this.#writes, this.#resend()])).catch(() => {})
    this.#store.close()
    clearTimeout(this.#retry)
  }

  async #readEntry(key: string, known: Entry | undefined): Promise<Entry | undefined> {
    const text = await this.#store.get(outputKey(key))
    if (text === undefined) return undefined
    if (known && text.startsWith(headOf(known))) return known
    const entry = parseEntry(decode(text))
    if (!('fault' in entry)) return entry.kind === 'output' && entry.key === key ? entry : undefined
    this.#store.report(damagedStoreEntry(outputKey(key), entry.fault))
    return undefined
  }

  async #readTokens(scopes: string[]): Promise<Snapshot['tokens']> {
    const tokens = await Promise.all(scopes.map((scope) => this.#store.get(tokenKey(scope))))
    if (tokens[0] !== undefined) return tokens
    // A store with no root token is new or was emptied. It may have lost a purge, so a new token drops older output.
    // That must not follow from a read that only failed.
    this.#newRootToken ??= this.#store
      .attempt(async () => {
        if (!(await this.#store.isWorking())) return undefined
        return (await this.#store.get(tokenKey(ROOT))) ?? this.#saveToken(ROOT, createToken())
      })
      .finally(() => {
        this.#newRootToken = undefined
      })
    return tokens.with(0, await this.#newRootToken)
  }

  #startWrite(key: string, text?: string, ttl?: number): Promise<unknown> {
    const write = this.#store
      .attempt(() => this.#store.set(key, text, ttl), WRITE_TIMEOUT_MS)
      .then(() => {
        this.#writes.delete(write)
        this.#writingBytes -= text?.length ?? 0
      })
    this.#writes.add(write)
    this.#writingBytes += text?.length ?? 0
    return write
  }

  /** Returns what the store then holds, since an adapter may fail without saying so. */
  async #saveToken(scope: string, token: string): Promise<string | undefined> {
    await this.#store.set(tokenKey(scope), token, scope === ROOT ? ROOT_TOKEN_TTL_MS : TOKEN_TTL_MS)
    return this.#store.get(tokenKey(scope))
  }

  /** Stores `token` in place of the `unsaved` one, and returns whether that worked. */
  async #send(scope: string, token: string, unsaved: string): Promise<boolean> {
    const isSaved = (await this.#store.attempt(() => this.#saveToken(scope, token))) === token
    if (isSaved && this.#unsaved.get(scope) === unsaved) this.#unsaved.delete(scope)
    return isSaved
  }

  /** With new tokens: an old one could overwrite a later purge's, and so revive output that had recorded it. */
  async #resend(): Promise<void> {
    for (const [scope, unsaved] of [...this.#unsaved]) if (!(await this.#send(scope, createToken(), unsaved))) return
  }

  #resendLater(): void {
    if (this.#unsaved.size === 0 || this.#store.state === 'closed') return
    this.#retry ??= setTimeout(async () => {
      await this.#resend()
      this.#retry = undefined
      this.#resendLater()
    }, RETRY_MS).unref()
  }
}
