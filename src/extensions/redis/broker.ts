import type { Broker } from '../../extension-api.ts'
import { type BrokerOptions, brokerChannelOf } from '../broker-options.ts'
import { connectRedis, redisUrlOf } from './connection.ts'

/**
 * Carries `publish` between machines, on Redis pub/sub.
 *
 * @example webdyne({ broker: redisBroker({ url: 'redis://localhost:6379' }) })
 */
export function redisBroker(options: BrokerOptions): Broker {
  const name = brokerChannelOf('redisBroker', options)
  const url = redisUrlOf('redisBroker', options.url)
  // Pub/sub ignores the database's number, by which people keep their sites apart.
  const channel = `${name}:${Number(new URL(url).pathname.slice(1))}`
  return {
    async connect({ onMessage, onLost }, signal) {
      // A connection that has subscribed cannot publish.
      const [listener, sender] = await Promise.all([1, 2].map(() => connectRedis(url, onLost, signal)))
      await listener.subscribe(channel, onMessage)
      return (text) => sender.publish(channel, text)
    },
  }
}
