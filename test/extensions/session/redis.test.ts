import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { RedisStore } from 'connect-redis'
import expressSession from 'express-session'
import { createClient } from 'redis'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { redisSessions } from '../../../src/extensions/redis/index.ts'
import { importModule } from '../../../src/loading/modules/index.ts'
import { lacksRedis, startRedis } from '../../support/redis.ts'
import { serve } from '../../support/site.ts'
import { cookieOf, createGate, sessionSite } from './support.ts'

async function connected() {
  const redis = await startRedis()
  onTestFinished(redis.stop)
  const client = await createClient({ url: redis.url })
    .on('error', () => {})
    .connect()
  onTestFinished(() => client.destroy())
  return { ...redis, client }
}

describe.skipIf(lacksRedis).for([
  ['connect-redis', ({ client }) => new RedisStore({ client })],
  ['redisSessions', ({ url }) => redisSessions({ url })],
])('%s', ([, storeOn]) => {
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
    const redis = await connected()
    const site = await start(storeOn(redis))
    const cookies = [
      cookieOf(await site.runAs('', 'self.login("ada")')),
      cookieOf(await site.runAs('', 'self.login("bob")')),
      cookieOf(await site.runAs('', 'self.login("eve"); self.flash("hello")')),
    ]
    await redis.client.configSet('maxmemory', '1')

    expect((await site.runAs(cookies[0], 'self.logout()')).status).toBe(200)
    expect(site.errors).toEqual([])
    expect((await site.runAs(cookies[1], 'self.logout(); self.stateStore({ a: 1 })')).status).toBe(503)
    expect((await site.runAs(cookies[2], 'return self.flashes().length')).json.result).toBe(1)
    expect((await site.runAs(cookies[2], 'self.logout(); self.flash("bye")')).status).toBe(200)
    for (const cookie of cookies) expect((await site.runAs(cookie)).json).toEqual({ state: {} })
  })
})

describe.skipIf(lacksRedis)('redisSessions', () => {
  test.for([undefined, 'shop:'])("and connect-redis open each other's sessions, with the prefix %s", async (prefix) => {
    const { url, client } = await connected()
    const old = await sessionSite({ secret: 's', store: new RedisStore({ client, prefix }) })
    const site = await sessionSite({ secret: 's', store: redisSessions({ url, prefix }), maxAge: 60_000 })
    const cookie = cookieOf(await old.run('self.login("åse"); self.stateStore({ a: [], n: 2 ** 53 - 1 })'))
    const expected = { user: 'åse', state: { a: [], n: 2 ** 53 - 1, b: {} } }
    expect((await site.runAs(cookie, 'self.stateStore({ b: {} })')).json).toEqual(expected)
    const [key] = await client.keys('*')
    expect(await client.ttl(key)).toSatisfy((seconds) => seconds > 0 && seconds <= 60)
    expect((await old.runAs(cookie)).json).toEqual(expected)

    await client.set(key, '{"cook')
    expect((await site.runAs(cookie, 'self.login("bob")')).json).toEqual({ user: 'bob', state: {} })
  })

  test('does not bring back a session that another machine has ended', async () => {
    const { url, client } = await connected()
    const gate = createGate()
    const mount = (app, pages) => Object.assign(app.use(pages).locals, { gate })
    const site = await sessionSite({ store: redisSessions({ url }) }, { mount })
    await site.run('self.login("ada")')
    const slow = site.run('self.stateStore({ a: 1 }); await self.vars.gate.pass()')
    await gate.reached
    await client.flushAll()
    gate.open()
    await slow
    expect(await client.keys('*')).toEqual([])
  })

  test('recovers from a cut connection, a hang and a restart, and disconnects on close', {
    timeout: 60_000,
  }, async () => {
    const redis = await connected()
    const site = await sessionSite({ store: redisSessions({ url: redis.url }) }, { timeout: 2000 })
    const isLoggedIn = () => vi.waitFor(async () => expect((await site.run()).json.user).toBe('ada'), 15_000)
    const logIn = () => vi.waitFor(async () => expect((await site.run('self.login("ada")')).status).toBe(200), 15_000)
    await logIn()
    await redis.client.sendCommand(['CLIENT', 'KILL', 'TYPE', 'normal'])
    await isLoggedIn()
    redis.pause()
    expect([(await site.run()).status, (await site.visit('/quiet')).text]).toEqual([503, 'quiet'])
    redis.resume()
    await isLoggedIn()
    await redis.stop()
    expect([(await site.run()).status, (await site.visit('/quiet')).text]).toEqual([503, 'quiet'])
    await redis.restart()
    await logIn()
    await site.close()
    await vi.waitFor(async () => expect(await redis.client.clientList()).toHaveLength(1), 15_000)
  })
})

test.for([[undefined], [{}], [{ url: 'localhost' }], [{ url: 'redis://a', prefix: 1 }], [{ uri: 'redis://a' }]])(
  'redisSessions(%j) is refused',
  ([options]) => expect(() => redisSessions(options)).toThrow('`redisSessions()`'),
)

const MANUAL = readFileSync(join(import.meta.dirname, '../../../docs/sessions.md'), 'utf8')
const SET_UP = [...MANUAL.matchAll(/^```ts\n(.*?)^```/gms)]
  .map(([, code]) => code)
  .find((code) => code.includes('REDIS_URL'))

test.skipIf(lacksRedis)("the manual's set-up starts while Redis is down", async () => {
  const redis = await startRedis()
  onTestFinished(redis.stop)
  await redis.stop()
  vi.stubEnv('REDIS_URL', redis.url).stubEnv('SESSION_SECRET', 's')
  onTestFinished(() => vi.unstubAllEnvs())
  const site = await serve({ '../config.ts': SET_UP })
  site.install()
  const file = join(site.dir, 'config.ts')
  const { exports } = await importModule(file, file, { isAsset: () => false })
  const { run, text } = await sessionSite({}, exports.default)

  expect([await text('/quiet'), (await run('self.login("ada")')).status]).toEqual(['quiet', 503])
  await redis.restart()
  await vi.waitFor(async () => expect((await run('self.login("ada")')).status).toBe(200), 15_000)
  expect((await run()).json.user).toBe('ada')
})
