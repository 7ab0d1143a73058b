import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { RedisStore } from 'connect-redis'
import expressSession from 'express-session'
import { createClient } from 'redis'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { importModule } from '../../../src/loading/modules/index.ts'
import { lacksRedis, startRedis } from '../../support/redis.ts'
import { serve } from '../../support/site.ts'
import { cookieOf, sessionSite } from './support.ts'

describe.skipIf(lacksRedis)('connect-redis', () => {
  test.for([
    ['as our store', (store) => sessionSite({ store })],
    [
      "as the host's",
      (store) => {
        const host = expressSession({ secret: 's', store, resave: false, saveUninitialized: false })
        return sessionSite({}, { mount: (app, pages) => app.use(host, pages) })
      },
    ],
  ])('%s, at maxmemory, still logs out', async ([, start]) => {
    const redis = await startRedis()
    onTestFinished(redis.stop)
    const client = await createClient({ url: redis.url })
      .on('error', () => {})
      .connect()
    onTestFinished(() => client.destroy())
    const site = await start(new RedisStore({ client }))
    const cookies = [
      cookieOf(await site.runAs('', 'self.login("ada")')),
      cookieOf(await site.runAs('', 'self.login("bob")')),
    ]
    await client.configSet('maxmemory', '1')

    expect((await site.runAs(cookies[0], 'self.logout()')).status).toBe(200)
    expect(site.errors).toEqual([])
    expect((await site.runAs(cookies[1], 'self.logout(); self.stateStore({ a: 1 })')).status).toBe(503)
    for (const cookie of cookies) expect((await site.runAs(cookie)).json).toEqual({ state: {} })
  })
})

const MANUAL = readFileSync(join(import.meta.dirname, '../../../docs/sessions.md'), 'utf8')
const SET_UPS = [...MANUAL.matchAll(/^```ts\n(.*?)^```/gms)]
  .map(([, code]) => code)
  .filter((code) => code.includes('REDIS_URL'))

test.skipIf(lacksRedis).for([0])("the manual's set-up %i starts while Redis is down", async (index) => {
  const redis = await startRedis()
  onTestFinished(redis.stop)
  await redis.stop()
  vi.stubEnv('REDIS_URL', redis.url).stubEnv('SESSION_SECRET', 's')
  const log = vi.spyOn(console, 'error').mockImplementation(() => {})
  onTestFinished(() => {
    vi.unstubAllEnvs()
    log.mockRestore()
  })
  // The export lets the test close the connection.
  const config = `${SET_UPS[index]}\nexport const close = () => typeof client === 'object' && client.destroy()`
  const site = await serve({ '../config.ts': config })
  site.install()
  const file = join(site.dir, 'config.ts')
  const { exports } = await importModule(file, file, { isAsset: () => false })
  onTestFinished(exports.close)
  const { run, text } = await sessionSite({}, exports.default)

  expect([await text('/quiet'), (await run('self.login("ada")')).status]).toEqual(['quiet', 503])
  await redis.restart()
  await vi.waitFor(async () => expect((await run('self.login("ada")')).status).toBe(200), 15_000)
  expect((await run()).json.user).toBe('ada')
})
