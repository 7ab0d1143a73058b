import { withTimeout } from '../../timeout.ts'
import { connectRedis, type RedisClient } from './connection.ts'

/** A connection that is silent for this long is replaced. Its other end may have gone without closing it. */
const SILENCE_MS = 5000

interface Connection {
  client: Promise<RedisClient>
  pending: Set<Promise<unknown>>
  end(): void
}

/** Connects when a command needs it, and again after a loss. Nothing is queued, so while Redis is down commands fail. */
export class LazyClient {
  readonly #url: string
  #current: Connection | undefined

  constructor(url: string) {
    this.#url = url
    // Loading takes a while, which the first visitor should not wait for. `connectRedis` reports a missing package.
    import('redis').catch(() => {})
  }

  async send(...command: string[]): Promise<unknown> {
    this.#current ??= this.#connect()
    const { client, pending, end } = this.#current
    const answer = withTimeout(
      SILENCE_MS,
      client.then((redis) => redis.sendCommand(command)),
      () => {
        end()
        return new Error('Redis is not answering')
      },
    )
    // The socket does not keep the process alive, but a command that is under way must.
    const keepAlive = setTimeout(() => {}, SILENCE_MS)
    pending.add(answer)
    try {
      return await answer
    } catch (error) {
      // After a failover, the same address leads to the new primary.
      if (/^READONLY/.test(Object(error).message)) end()
      throw error
    } finally {
      pending.delete(answer)
      clearTimeout(keepAlive)
    }
  }

  /** Lets the commands under way finish. A later command connects again. */
  async close(): Promise<void> {
    const connection = this.#current
    this.#current = undefined
    await Promise.allSettled(connection?.pending ?? [])
    connection?.end()
  }

  #connect(): Connection {
    const controller = new AbortController()
    const end = (): void => {
      if (this.#current === connection) this.#current = undefined
      controller.abort()
    }
    const connection: Connection = { client: connectRedis(this.#url, end, controller.signal), pending: new Set(), end }
    connection.client.catch(end)
    return connection
  }
}
