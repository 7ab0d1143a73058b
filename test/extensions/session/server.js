// A server for tests to kill: `node server.js FOLDER [REDIS_URL [atomic]]`. It starts on a line of input, and prints its port.
import { once } from 'node:events'
import { createServer } from 'node:http'
import { join } from 'node:path'
import { redisSessions } from '../../../dist/extensions/redis/index.js'
import { session, webdyne } from '../../../dist/index.js'

const [folder, url, kind] = process.argv.slice(2)

async function throughRedis() {
  const { createClient } = await import('redis')
  const { RedisStore } = await import('connect-redis')
  const { createKeyv } = await import('@keyv/redis')
  const client = await createClient({ url })
    .on('error', () => {})
    .connect()
  return {
    dataDir: join(folder, `data-${process.pid}`),
    chain: [
      session({ secret: 'for tests', store: kind === 'atomic' ? redisSessions({ url }) : new RedisStore({ client }) }),
    ],
    cacheStore: createKeyv(url),
    onError() {},
  }
}

process.stdin.on('end', () => process.exit())
await once(process.stdin, 'data')
const pages = webdyne({
  root: join(folder, 'pages'),
  dataDir: join(folder, 'data'),
  ...(url ? await throughRedis() : { chain: [session()], cacheDir: join(folder, 'cache') }),
})
const server = createServer((req, res) => pages(req, res, (error) => res.writeHead(error?.status ?? 404).end()))
server.listen(0, '127.0.0.1', () => console.log(server.address().port))
