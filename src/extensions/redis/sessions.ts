import { createRequire } from 'node:module'
import { assertOptions } from '../arguments.ts'
import { badArgument } from '../errors.ts'
import { ATOMIC, type AtomicStore } from '../session/external-store.ts'
import type { SessionStore } from '../session/options.ts'
import { expiryOf, type SessionRecord } from '../session/record.ts'
import { redisUrlOf } from './connection.ts'
import { LazyClient } from './lazy-client.ts'

export interface RedisSessionsOptions {
  /** Such as `redis://localhost:6379`. */
  url: string | URL | undefined
  /** Starts each session's key. Default: `sess:`, as in connect-redis. */
  prefix?: string | undefined
}

/** For a record whose cookie has no expiry, as in connect-redis. */
const DEFAULT_TTL_MS = 24 * 60 * 60_000

/** Sets a key, or deletes it for `''`, only if it still has the value that was read. Deleting works at `maxmemory`. */
const COMPARE_AND_SET = `
if (redis.call('GET', KEYS[1]) or '') ~= ARGV[1] then return 0 end
if ARGV[2] == '' then redis.call('DEL', KEYS[1]) else redis.call('SET', KEYS[1], ARGV[2], 'PX', ARGV[3]) end
return 1`

function ttlOf(record: SessionRecord): string {
  const left = expiryOf(record) - Date.now()
  return String(Number.isFinite(left) ? Math.max(1, left) : DEFAULT_TTL_MS)
}

/** A damaged record counts as ended, or its visitor could not even log in again. */
function parse(text: string): SessionRecord | undefined {
  try {
    const record = text && JSON.parse(text)
    return record?.cookie || record?.webdyne ? record : undefined
  } catch {
    return undefined
  }
}

/**
 * A session store on Redis, in which overlapping saves from any number of machines keep each other's keys. It stores
 * what connect-redis does, and connects on first use.
 *
 * @example session({ secret, store: redisSessions({ url: process.env.REDIS_URL }) })
 */
export function redisSessions(options: RedisSessionsOptions): SessionStore {
  assertOptions(options, 'redisSessions', ['url', 'prefix'])
  const { prefix = 'sess:' } = options
  if (typeof prefix !== 'string') throw badArgument('The `prefix` of `redisSessions()`', 'text')
  const client = new LazyClient(redisUrlOf('redisSessions', options.url))

  const atomic: AtomicStore = {
    async edit(id) {
      const text = String((await client.send('GET', prefix + id)) ?? '')
      async function commit(next: SessionRecord | undefined): Promise<boolean> {
        const value = next ? [JSON.stringify(next), ttlOf(next)] : ['']
        return (await client.send('EVAL', COMPARE_AND_SET, '1', prefix + id, text, ...value)) === 1
      }
      return { record: parse(text), commit }
    },
    close: () => client.close(),
  }

  type Done = (error?: unknown, value?: unknown) => void
  const reply = (answer: Promise<unknown>, done?: Done) =>
    void answer.then(
      (value) => done?.(null, value),
      (error) => done?.(error),
    )
  // express-session's base class, so that a host can give it to express-session too.
  const { Store } = createRequire(import.meta.url)('express-session')
  return Object.assign(new Store(), {
    [ATOMIC]: atomic,
    get: (id: string, done: Done) =>
      reply(
        atomic.edit(id).then(({ record }) => record),
        done,
      ),
    set: (id: string, record: SessionRecord, done?: Done) =>
      reply(client.send('SET', prefix + id, JSON.stringify(record), 'PX', ttlOf(record)), done),
    touch: (id: string, record: SessionRecord, done?: Done) =>
      reply(client.send('PEXPIRE', prefix + id, ttlOf(record)), done),
    destroy: (id: string, done?: Done) => reply(client.send('DEL', prefix + id), done),
  })
}
