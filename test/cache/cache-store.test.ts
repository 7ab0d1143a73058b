import KeyvRedis, { createKeyv } from '@keyv/redis'
import fc from 'fast-check'
import Keyv from 'keyv'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { OUTPUT_BACKLOG, OUTPUT_IN_STORE } from '../../src/cache/limits.ts'
import { lacksRedis, startRedis } from '../support/redis.ts'
import { eventually, keyOf, newCacheDir, open, outputOf, stopClock, textOf } from './support.ts'

const A = keyOf('/a')
const never = () => new Promise(() => {})
const outputKeys = (keys) => [...keys].filter((key) => key.includes(':output:'))

/** A store over a Map, with methods that a test can replace. */
const storeOver = (map) => ({
  get: (key) => map.get(key),
  set: (key, value) => map.set(key, value),
  delete: (key) => map.delete(key),
})

describe.skipIf(lacksRedis).each([
  ['a Keyv', (url) => new Keyv(new KeyvRedis(url))],
  ['createKeyv', (url) => createKeyv(url)],
  ['a bare adapter', (url) => new KeyvRedis(url)],
])('machines that share Redis through %s', (_, connect) => {
  async function cluster() {
    const redis = await startRedis()
    onTestFinished(redis.stop)
    const machine = () => {
      const cacheStore = connect(redis.url)
      const { client } = cacheStore.store ?? cacheStore
      onTestFinished(() => client.isOpen && client.destroy())
      return { ...open({ cacheStore, cacheDir: newCacheDir() }), client }
    }
    const [one, two] = [machine(), machine()]
    // On a busy machine, connecting can take longer than a request waits.
    for (const { client } of [one, two]) await client.connect()
    return { redis, one, two }
  }

  test('share output, a refresh and a purge, and leave nothing without an expiry', async () => {
    const { one, two } = await cluster()
    const output = outputOf('', { body: Buffer.from([0, 10, 255]), headers: [['a', 'é']], data: [1] })
    await one.obtain('/a', '', { make: () => output })
    await eventually(async () => expect(outputKeys(await one.client.keys('*'))).toHaveLength(1))
    await two.store.load(A)
    expect(two.store.madeAt(A)).toBe(output.madeAt)
    expect(await two.obtain('/a', 'other')).toEqual(output)

    await two.get('/a', 'refreshed', { refresh: true })
    await eventually(async () => expect(await one.get('/a', 'other')).toBe('refreshed'))
    await one.store.purge('/a')
    expect(await two.get('/a', 'purged')).toBe('purged')
    for (const key of await one.client.keys('*')) expect(await one.client.pTTL(key)).toBeGreaterThan(0)
    expect([...one.reports, ...two.reports]).toEqual([])
  })

  test('serve while it is down, and agree again once it is back', async () => {
    const { redis, one, two } = await cluster()
    await one.get('/a', 'old')
    await two.get('/a', 'old')
    await redis.stop()
    expect(await Promise.all([one.get('/b', 'one'), two.get('/b', 'two')])).toEqual(['one', 'two'])
    await one.store.purge('/a')
    expect(await one.get('/a', 'new')).toBe('new')
    expect(one.codes()).toEqual(['cache-store-failed'])
    await redis.restart()
    await eventually(async () => {
      expect(await two.get('/a', 'new')).toBe('new')
      expect(await one.get('/b', 'one')).toBe(await two.get('/b', 'two'))
    })
  })

  test('keep their output when it refuses reads for a while', async () => {
    const { one, two } = await cluster()
    await one.get('/a', 'old')
    await eventually(async () => expect(outputKeys(await one.client.keys('*'))).toHaveLength(1))
    await one.client.aclSetUser('default', '-get')
    expect(await one.get('/a', 'other')).toBe('old')
    expect(one.codes()).toEqual(['cache-store-failed'])
    await one.client.aclSetUser('default', '+get')
    expect([await two.get('/a', 'other'), await one.get('/a', 'other')]).toEqual(['old', 'old'])
  })

  test('read from it while it is full', async () => {
    const { one, two } = await cluster()
    await one.get('/a', 'old')
    await eventually(async () => expect(outputKeys(await one.client.keys('*'))).toHaveLength(1))
    await one.client.configSet('maxmemory', '1')
    expect([await two.get('/b', 'b'), await two.get('/a', 'other')]).toEqual(['b', 'old'])
  })

  test('start while it is down', async () => {
    const { redis, one, two } = await cluster()
    one.client.destroy()
    await redis.stop()
    expect([await one.get('/a', 'first'), await one.get('/a', 'second')]).toEqual(['first', 'first'])
    expect(one.codes()).toEqual(['cache-store-failed'])
    await redis.restart()
    await eventually(async () => expect(await one.get('/a', 'one')).toBe(await two.get('/a', 'two')))
  })

  test('do not wait again while it hangs, and deliver a purge afterwards', async () => {
    const { redis, one, two } = await cluster()
    await one.get('/a', 'old')
    await two.get('/a', 'old')
    redis.pause()
    expect(await one.get('/a', 'other')).toBe('old')
    expect(textOf(one.obtain('/b', 'no promise'))).toBe('no promise')
    await one.store.purge('/a')
    redis.resume()
    await eventually(async () => expect(await two.get('/a', 'new')).toBe('new'))
  })
})

describe('any cacheStore', () => {
  const fail = () => {
    throw new Error('no')
  }

  test.each([
    ['throws', { get: fail, set: fail, delete: fail }, ['cache-store-failed']],
    ['rejects', { get: async () => fail(), set: async () => fail() }, ['cache-store-failed']],
    ['hangs', { get: never, set: never }, ['cache-store-failed']],
    ['refuses writes', { set: fail }, ['cache-store-failed']],
    ['hangs on writes', { set: never }, ['cache-store-failed']],
    ['forgets writes', { set: () => {} }, []],
    ['gives nonsense', { get: () => 'nonsense' }, ['damaged-cache-entry']],
    ['gives an object', { get: () => ({}) }, []],
  ])('one that %s fails no request', async (_, methods, reported) => {
    const { get, store, codes } = open({ cacheStore: { ...storeOver(new Map()), ...methods } })
    expect([await get('/a', 'first'), await get('/a', 'second')]).toEqual(['first', 'first'])
    await store.load(A)
    expect(store.madeAt(A)).toBeGreaterThan(0)
    await store.purge('/a')
    expect([await get('/a', 'third'), await get('/a', 'fourth')]).toEqual(['third', 'third'])
    expect(codes()).toEqual(reported)
  })

  test.each([1, 2, 3, 4, 5, 1000])('%i failed reads that Keyv hides drop no output', async (count) => {
    const map = new Map()
    let failing = 0
    const get = (key) => (failing-- > 0 ? fail() : map.get(key))
    const cacheStore = new Keyv({ store: { ...storeOver(map), get, clear() {} } })
    const [one, two] = [open({ cacheStore }), open({ cacheStore })]
    await one.get('/a', 'old')
    failing = count
    expect(await one.get('/a', 'other')).toBe('old')
    failing = 0
    expect(await two.get('/a', 'other')).toBe('old')
  })

  test('it is asked once in each checkInterval', async () => {
    const advance = stopClock()
    const cacheStore = new Keyv()
    const { store, get, obtain } = open({ cacheStore, checkInterval: 1000 })
    await get('/a', 'cached')
    const spies = [vi.spyOn(cacheStore, 'get'), vi.spyOn(cacheStore, 'set')]
    expect([store.load(A), textOf(obtain('/a', 'other'))]).toEqual([undefined, 'cached'])
    advance(1000)
    await Promise.all([store.load(A), store.load(A), store.load(A)])
    expect(textOf(store.peek(A))).toBe('cached')
    expect([outputKeys(spies[0].mock.calls.flat()).length, spies[1].mock.calls]).toEqual([1, []])
  })

  test('machines with different sources each keep their own output', async () => {
    const cacheStore = new Keyv()
    const machines = ['v1', 'v2'].map((text) => {
      const producer = { make: vi.fn(() => outputOf(text)), isValid: (cached) => textOf(cached) === text }
      return { ...open({ cacheStore }), text, producer }
    })
    for (let round = 0; round < 3; round++) {
      for (const { get, text, producer } of machines) expect(await get('/a', '', producer)).toBe(text)
    }
    for (const { producer } of machines) expect(producer.make).toHaveBeenCalledOnce()
  })

  test('emptying it drops output everywhere, since purges are lost with it', async () => {
    const cacheStore = new Keyv()
    const { get } = open({ cacheStore, cacheDir: newCacheDir() })
    await get('/a', 'old')
    await cacheStore.clear()
    expect([await get('/a', 'new'), await get('/a', 'newer')]).toEqual(['new', 'new'])
  })

  test('purged output does not come back when the token expires', async () => {
    const advance = stopClock()
    const cacheStore = new Keyv()
    const [one, two] = [open({ cacheStore }), open({ cacheStore })]
    await two.get('/a', 'old')
    await one.store.purge('/a')
    advance(3 * 86_400_000)
    expect(await two.get('/a', 'new')).toBe('new')
  })

  test('endless keys do not fill it', async () => {
    const map = new Map()
    const { get, store } = open({ cacheStore: storeOver(map) })
    for (let n = 0; n < OUTPUT_IN_STORE.count + 100; n++) await get(`/${n}`, 'x')
    await store.close()
    expect(outputKeys(map.keys())).toHaveLength(OUTPUT_IN_STORE.count)
  })

  test('writes do not pile up in one that is slow', async () => {
    const map = new Map()
    const set = vi.fn((key, value) => (key.includes(':output:') ? never() : map.set(key, value)))
    const { get } = open({ cacheStore: { ...storeOver(map), set } })
    await Promise.all(Array.from({ length: OUTPUT_BACKLOG.count + 100 }, (_, n) => get(`/${n}`, 'x')))
    expect(outputKeys(set.mock.calls.map(([key]) => key))).toHaveLength(OUTPUT_BACKLOG.count)
  })

  test('whatever machines do, and whatever their clocks say, they end up agreeing on unpurged output', async () => {
    const advance = stopClock()
    const paths = ['/', '/a', '/a/b']
    const step = fc.record({
      machine: fc.nat(2),
      action: fc.constantFrom('get', 'get', 'refresh', 'purge', 'race', 'empty'),
      path: fc.constantFrom(...paths),
      skew: fc.integer({ min: -5000, max: 5000 }),
    })
    const property = fc.asyncProperty(fc.array(step, { minLength: 5, maxLength: 25 }), async (steps) => {
      const cacheStore = new Keyv()
      const machines = [0, 1, 2].map(() => open({ cacheStore, cacheDir: newCacheDir() }))
      const oldestAllowed = Object.fromEntries(paths.map((path) => [path, 0]))
      let renders = 0
      const get = async (machine, path, refresh = false) => {
        const number = Number(await machine.get(path, '', { refresh, make: () => outputOf(`${++renders}`) }))
        expect(number).toBeGreaterThanOrEqual(oldestAllowed[path])
        return number
      }
      for (const { machine, action, path, skew } of steps) {
        advance(skew)
        if (action === 'get') await get(machines[machine], path)
        if (action === 'refresh') oldestAllowed[path] = await get(machines[machine], path, true)
        if (action === 'race') {
          await Promise.all(machines.map((each) => get(each, path, true)))
          // The loser may have written last. Until a check mends that, only clocks order the winner and a refresh.
          for (const each of machines) await get(each, path)
        }
        if (action === 'empty') await cacheStore.clear()
        if (action === 'purge') {
          await machines[machine].store.purge(path)
          for (const under of paths) if (under.startsWith(path)) oldestAllowed[under] = renders + 1
        }
      }
      for (const path of paths) {
        for (const machine of [...machines, ...machines]) await get(machine, path)
        expect(new Set(await Promise.all(machines.map((machine) => get(machine, path)))).size).toBe(1)
      }
    })
    await fc.assert(property, { seed: 7, numRuns: 40 })
  })
})
