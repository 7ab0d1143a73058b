import type { createClient } from 'redis'
import { badArgument } from '../errors.ts'
import { importOptional } from '../optional.ts'

export type RedisClient = ReturnType<typeof createClient>

/** `owner` is the function that was given it. The error never quotes the URL, which may hold a password. */
export function redisUrlOf(owner: string, url: unknown): string {
  const text = url instanceof URL ? url.href : url
  if (typeof text === 'string' && /^rediss?:\/\//i.test(text) && URL.canParse(text)) return text
  throw badArgument(`The \`url\` of \`${owner}()\``, 'a URL such as `redis://localhost:6379`')
}

/**
 * A connection that lasts until `signal` aborts, and does not keep the process alive. It never reconnects or queues:
 * once it is lost, `onLost` is called and its commands fail.
 */
export async function connectRedis(
  url: string,
  onLost: (error: unknown) => void,
  signal: AbortSignal,
): Promise<RedisClient> {
  const redis = await importOptional('redis', '`express-webdyne/redis`', import('redis'))
  signal.throwIfAborted()
  const client: RedisClient = redis.createClient({
    url,
    disableOfflineQueue: true,
    socket: { reconnectStrategy: false, signal },
  })
  const close = (): void => {
    if (client.isOpen) client.destroy()
  }
  signal.addEventListener('abort', close)
  client.on('error', onLost).unref()
  await client.connect()
  return client
}
