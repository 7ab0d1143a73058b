import type Pg from 'pg'
import type { Broker } from '../../extension-api.ts'
import { type BrokerOptions, brokerChannelOf } from '../broker-options.ts'
import { badArgument } from '../errors.ts'
import { importOptional } from '../optional.ts'
import { isPostgres } from './options.ts'

/** A notification holds 7,999 bytes, and each starts with its number in its batch. */
const MAX_BYTES = 7990

const NOTIFY = `select pg_notify($1, n || ' ' || body) from unnest($2::text[]) with ordinality as batch(body, n)`

/** Sends all that has gathered during one query with the next. PostgreSQL would merge equal messages but for their numbers. */
function senderOn(client: Pg.Client, channel: string): (text: string) => Promise<unknown> {
  let batch: string[] = []
  let last: Promise<unknown> = Promise.resolve()
  return (text) => {
    if (batch.push(text) === 1)
      last = last.then(() => {
        const texts = batch
        batch = []
        return client.query(NOTIFY, [channel, texts])
      })
    return last
  }
}

/**
 * Carries `publish` between machines, on PostgreSQL's `LISTEN` and `NOTIFY`.
 *
 * @example webdyne({ broker: postgresBroker({ url: 'postgres://localhost/shop' }) })
 */
export function postgresBroker(options: BrokerOptions): Broker {
  const channel = brokerChannelOf('postgresBroker', options)
  const connectionString = String(options.url)
  if (!isPostgres(connectionString))
    throw badArgument('The `url` of `postgresBroker()`', 'a URL such as `postgres://localhost/shop`')
  return {
    maxBytes: MAX_BYTES,
    async connect({ onMessage, onLost }, signal) {
      const { default: pg } = await importOptional('pg', '`postgresBroker()`', import('pg'))
      signal.throwIfAborted()
      const client = new pg.Client({ connectionString, keepAlive: true })
      const { stream } = client.connection
      signal.addEventListener('abort', () => stream.destroy())
      client.on('error', onLost)
      client.on('notification', ({ payload = '' }) => onMessage(payload.slice(payload.indexOf(' ') + 1)))
      await client.connect()
      await client.query(`listen ${client.escapeIdentifier(channel)}`)
      ;(client as Pg.Client & { unref(): void }).unref()
      return senderOn(client, channel)
    },
  }
}
