import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { folderWith } from '../../support/folder.ts'
import { lacksNginx, startNginx } from '../../support/nginx.ts'
import { lacksRedis, startRedis } from '../../support/redis.ts'

const FILES = {
  'pages/login.psp': '<? self.login("ada") ?>',
  'pages/logout.psp': '<? self.logout() ?>',
  'pages/user.psp': '<? self.user() ?>',
  'pages/store.psp': '<? self.stateStore({ [self.params.key]: 1 }) ?>',
  'pages/keys.psp': '<? Object.keys(self.stateFetch()).join() ?>',
  'pages/kept.psp': '<meta name="WebDyne" content="static=1"><? Math.random() ?>',
  'pages/keyed.psp':
    '<meta name="WebDyne" content="static=1;cache=&key">+{key}\n__PERL__\nconst key = (self) => self.params.key',
  'pages/purge.psp': '<? await self.cachePurge("/kept") ?>',
}

/** A process of the built package. It loads at once, but touches no file until `start()`. */
function prepare(...args) {
  const child = spawn(process.execPath, [join(import.meta.dirname, 'server.js'), ...args])
  const closed = once(child, 'close')
  const server = {
    stderr: '',
    async kill() {
      child.kill('SIGKILL')
      await closed
    },
    async start() {
      child.stdin.write('\n')
      const died = closed.then(() => Promise.reject(new Error(server.stderr)))
      const port = Number(await Promise.race([once(child.stdout, 'data'), died]))
      return Object.assign(server, { port, url: `http://127.0.0.1:${port}` })
    },
  }
  child.stderr.on('data', (chunk) => {
    server.stderr += chunk
  })
  onTestFinished(server.kill)
  return server
}

async function get({ url }, path, cookie = '') {
  const response = await fetch(url + path, { headers: { cookie } })
  const { status, headers } = response
  return { status, headers, text: (await response.text()).trim(), cookie: headers.get('set-cookie')?.split(';')[0] }
}

test('50 kills in the middle of writes lose no state that was answered for', { timeout: 180_000 }, async () => {
  const { root } = folderWith(FILES)
  const answered = []
  let cookie
  let killsInMidWrite = 0
  let next = prepare(root)
  for (let round = 0; ; round++) {
    const server = await next.start()
    cookie ??= (await get(server, '/login')).cookie
    expect((await get(server, '/keys', cookie)).text.split(',')).toEqual(expect.arrayContaining(answered))
    expect((await get(server, `/keyed?key=${round - 1}-0-0`)).text).toBe(`${round - 1}-0-0`)
    if (round === 50) break
    next = prepare(root)
    const enough = answered.length + 1 + (round % 3)
    const write = async (writer) => {
      for (let count = 0; ; count++) {
        const key = `${round}-${writer}-${count}`
        const answers = await Promise.all([
          get(server, `/store?key=${key}`, cookie),
          get(server, `/keyed?key=${key}`),
        ]).catch(() => {})
        if (!answers) return
        expect(answers.map(({ status }) => status)).toEqual([200, 200])
        if (answered.push(key) === enough) setTimeout(server.kill, round % 5)
      }
    }
    await Promise.all([0, 1, 2, 3].map(write))
    await server.kill()
    expect(server.stderr).toBe('')
    if (readdirSync(join(root, 'data/sessions')).some((name) => name.endsWith('.lock'))) killsInMidWrite++
  }
  expect(killsInMidWrite).toBeGreaterThan(10)
})

test('processes that share dataDir agree on one secret, and keep every overlapping write', async () => {
  const { root } = folderWith(FILES)
  const servers = await Promise.all([0, 1, 2].map(() => prepare(root).start()))
  const cookies = (await Promise.all(servers.map((server) => get(server, '/login')))).map(({ cookie }) => cookie)
  for (const server of servers)
    for (const cookie of cookies) expect((await get(server, '/user', cookie)).text).toBe('ada')

  const keys = Array.from({ length: 60 }, (_, index) => `k${index}`)
  const storeAll = (cookie) =>
    Promise.all(keys.map((key, index) => get(servers[index % 3], `/store?key=${key}`, cookie)))
  await storeAll(cookies[0])
  expect((await get(servers[0], '/keys', cookies[0])).text.split(',').sort()).toEqual(keys.toSorted())

  await Promise.all([storeAll(cookies[1]), get(servers[0], '/logout', cookies[1])])
  expect((await get(servers[1], '/user', cookies[1])).text).toBe('')
  expect(servers.map(({ stderr }) => stderr).join('')).toBe('')
})

test.skipIf(lacksRedis)(
  '200 overlapping saves from two servers on redisSessions lose no key',
  { timeout: 60_000 },
  async () => {
    const redis = await startRedis()
    onTestFinished(redis.stop)
    const servers = await Promise.all([0, 1].map(() => prepare(folderWith(FILES).root, redis.url, 'atomic').start()))
    const { cookie } = await get(servers[0], '/login')
    const keys = Array.from({ length: 200 }, (_, index) => `k${index}`)
    const storeAll = () => Promise.all(keys.map((key, index) => get(servers[index % 2], `/store?key=${key}`, cookie)))
    expect((await storeAll()).filter(({ status }) => status !== 200)).toEqual([])
    expect((await get(servers[1], '/keys', cookie)).text.split(',').sort()).toEqual(keys.toSorted())

    await Promise.all([storeAll(), get(servers[0], '/logout', cookie)])
    expect((await get(servers[1], '/user', cookie)).text).toBe('')
    expect(servers.map(({ stderr }) => stderr).join('')).toBe('')
  },
)

describe.skipIf(lacksNginx || lacksRedis)('two servers behind nginx, with Redis', () => {
  async function start() {
    const redis = await startRedis()
    onTestFinished(redis.stop)
    // Each has a folder of its own, as on two machines.
    const servers = await Promise.all([0, 1].map(() => prepare(folderWith(FILES).root, redis.url).start()))
    const nginx = await startNginx(servers.map(({ port }) => port))
    return { redis, servers, nginx, cookie: (await get(nginx, '/login')).cookie }
  }

  test('share a login and a cached page, and serve on when one is killed', async () => {
    const { servers, nginx, cookie } = await start()
    const twice = async (path) => [await get(nginx, path, cookie), await get(nginx, path, cookie)]
    const texts = async (path) => (await twice(path)).map(({ text }) => text)
    const users = await twice('/user')
    expect(users.map(({ text }) => text)).toEqual(['ada', 'ada'])
    expect(new Set(users.map(({ headers }) => headers.get('x-upstream'))).size).toBe(2)

    const [first, second] = await texts('/kept')
    expect(first).toMatch(/^0\.\d+$/)
    expect(second).toBe(first)
    await get(nginx, '/purge')
    const fresh = await texts('/kept')
    expect(fresh[0]).not.toBe(first)
    expect(fresh[1]).toBe(fresh[0])

    await servers[0].kill()
    expect(await texts('/user')).toEqual(['ada', 'ada'])
    expect(await texts('/kept')).toEqual(fresh)
    await get(nginx, '/logout', cookie)
    expect(await texts('/user')).toEqual(['', ''])
  })

  test('serve all but the session while Redis hangs, and nobody is logged out', async () => {
    const { redis, nginx, cookie } = await start()
    redis.pause()
    const during = await Promise.all(['/user', '/kept'].map((path) => get(nginx, path, cookie)))
    expect(during.map(({ status, cookie }) => [status, cookie])).toEqual([
      [503, undefined],
      [200, undefined],
    ])
    redis.resume()
    await vi.waitFor(async () => expect((await get(nginx, '/user', cookie)).text).toBe('ada'), 5000)
  })
})
