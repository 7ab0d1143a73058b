import { mkdirSync, rmSync, truncateSync } from 'node:fs'
import Keyv from 'keyv'
import { describe, expect, test, vi } from 'vitest'
import { DiskBackend } from '../../src/cache/disk-backend.ts'
import { flushCache } from '../../src/cache/index.ts'
import { MAX_OUTPUT_BYTES, MAX_PURGED_PATHS, OUTPUT_IN_MEMORY } from '../../src/cache/limits.ts'
import { folderWith } from '../support/folder.ts'
import * as support from './support.ts'

const { deferred, eventually, filesIn, keyOf, newCacheDir, open, outputOf, producerOf, stopClock, textOf } = support
const A = keyOf('/a')

/** Starts a render, and gives the means to end it once it has begun. */
async function startRender(store, rest) {
  const render = deferred()
  const begun = deferred()
  const make = () => {
    begun.resolve()
    return render.promise
  }
  const outcome = store.obtain(A, producerOf(make, rest))
  await begun.promise
  return { ...render, outcome }
}

describe.each([
  ['memory', () => ({})],
  ['cacheDir', () => ({ cacheDir: newCacheDir() })],
  ['cacheStore', () => ({ cacheStore: new Keyv() })],
  ['both', () => ({ cacheDir: newCacheDir(), cacheStore: new Keyv() })],
])('with %s', (_, tiers) => {
  const openOne = (checkInterval = 60_000) => open({ ...tiers(), checkInterval })

  test('output is made once, and stays the same object through checks', async () => {
    const { store, obtain, reports } = openOne(0)
    expect([store.peek(A), store.madeAt(A)]).toEqual([undefined, 0])
    const cached = await obtain('/a', 'first')
    for (let check = 0; check < 5; check++) {
      await new Promise((resolve) => setTimeout(resolve, 2))
      expect(await obtain('/a', 'second')).toBe(cached)
    }
    expect(store.madeAt(A)).toBe(cached.madeAt)
    expect(reports).toEqual([])
  })

  test('the body is a copy', async () => {
    const { store } = openOne()
    const slab = Buffer.alloc(100_000, 'a')
    const make = () => outputOf('', { body: slab.subarray(5, 8) })
    const cached = await store.obtain(A, producerOf(make))
    slab.fill('b')
    expect(store.peek(A)).toBe(cached)
    expect(textOf(cached)).toBe('aaa')
    expect(cached.body.buffer.byteLength).toBeLessThan(1000)
  })

  test('keys stay apart', async () => {
    const { store } = openOne()
    const long = 'x'.repeat(20_000)
    const ids = ['', ' b', '../b', '\0', '\ud800', '\ud801', `${long}1`, `${long}2`, `${long}\ud800`, `${long}\ud801`]
    const keys = [...ids.map((id) => keyOf('/a', id)), keyOf('/a ', 'b'), keyOf('/a/'), keyOf('/A')]
    for (const [n, key] of keys.entries()) {
      const make = () => outputOf(`${n}`)
      await store.obtain(key, producerOf(make))
    }
    expect(keys.map((key) => textOf(store.peek(key)))).toEqual(keys.map((_, n) => `${n}`))
  })

  test('expired, invalid and refreshed output is made again', async () => {
    const advance = stopClock()
    const { store, get } = openOne()
    await get('/a', '', { make: () => outputOf('brief', { expires: Date.now() + 100 }) })
    advance(99)
    expect(textOf(store.peek(A))).toBe('brief')
    advance(1)
    expect([store.peek(A), store.madeAt(A)]).toEqual([undefined, 0])
    expect(await get('/a', 'second')).toBe('second')
    expect(await get('/a', 'third', { isValid: () => false })).toBe('third')
    expect(await get('/a', 'fourth', { refresh: true })).toBe('fourth')
    expect(await get('/a', 'fifth')).toBe('fourth')
  })

  test.each([false, true])('100 callers share one render (refresh: %s)', async (refresh) => {
    const { store } = openOne()
    const make = vi.fn(async () => outputOf('shared'))
    const results = await Promise.all(Array.from({ length: 100 }, () => store.obtain(A, producerOf(make, { refresh }))))
    expect(make).toHaveBeenCalledOnce()
    expect(new Set(results)).toEqual(new Set([store.peek(A)]))
  })

  test('a refresh is not answered by a look-up that was under way', async () => {
    const { get } = openOne(0)
    await get('/a', 'old')
    const [, refreshed] = await Promise.all([get('/a', 'new'), get('/a', 'new', { refresh: true })])
    expect(refreshed).toBe('new')
  })

  test('a failure is shared, and not cached', async () => {
    const { store, get } = openOne()
    const render = await startRender(store)
    const results = Promise.allSettled([render.outcome, get('/a', 'waiter')])
    render.reject('broken')
    expect((await results).map(({ reason }) => reason)).toEqual(['broken', 'broken'])
    expect(await get('/a', 'mended')).toBe('mended')
  })

  test('with nothing to cache, the waiters each render, side by side', async () => {
    const { store } = openOne()
    const render = await startRender(store)
    const gate = deferred()
    const make = vi.fn(() => gate.promise)
    const waiters = [1, 2, 3].map(() => store.obtain(A, producerOf(make)))
    render.resolve(undefined)
    await eventually(() => expect(make).toHaveBeenCalledTimes(3))
    gate.resolve(undefined)
    expect(await Promise.all([render.outcome, ...waiters])).toEqual(Array(4).fill(undefined))
  })

  test('a waiter whose source has changed renders again', async () => {
    const { store, get } = openOne()
    const render = await startRender(store)
    const waiter = get('/a', 'edited', { isValid: (cached) => textOf(cached) === 'edited' })
    render.resolve(outputOf('old'))
    expect(await waiter).toBe('edited')
  })

  test('a render that hangs is given up, and cannot replace a later one', async () => {
    const advance = stopClock()
    const { store, get } = openOne()
    const render = await startRender(store)
    advance(31_000)
    expect(await get('/a', 'later')).toBe('later')
    render.resolve(outputOf('hung'))
    await render.outcome
    expect(textOf(store.peek(A))).toBe('later')
  })

  test.each(['/blog', '/blog/'])('purging %s covers what is at or under it, at once', async (purged) => {
    const { store, get } = openOne()
    const paths = ['/blog', '/blog/', '/blog/x', `/blog${'/x'.repeat(30)}`, '/blogs', '/', '/x/blog']
    for (const path of paths) await get(path, 'old')
    const purging = store.purge(purged)
    const texts = await Promise.all(paths.map((path) => get(path, 'new')))
    expect(texts).toEqual(['new', 'new', 'new', 'new', 'old', 'old', 'old'])
    await purging
    await store.purge('/')
    expect(paths.map((path) => store.madeAt(keyOf(path)))).toEqual(paths.map(() => 0))
  })

  test('a render that began before a purge is neither shared after it nor cached', async () => {
    const { store, get } = openOne()
    const render = await startRender(store)
    await store.purge('/a')
    expect(await get('/a', '', { make: () => undefined })).toBeUndefined()
    render.resolve(outputOf('stale'))
    expect(textOf(await render.outcome)).toBe('stale')
    expect(await get('/a', 'new')).toBe('new')
  })

  test('a purge of another path leaves a render alone', async () => {
    const { store, get } = openOne()
    const render = await startRender(store)
    await store.purge('/b')
    render.resolve(outputOf('cached'))
    await render.outcome
    expect(await get('/a', 'new')).toBe('cached')
  })
})

describe('memory', () => {
  test('is bounded in count, and keeps what is in use', () => {
    const { store, obtain } = open()
    obtain('/a', 'hot')
    for (let n = 0; n <= OUTPUT_IN_MEMORY.count; n++) {
      obtain(`/${n}`, 'cold')
      store.peek(A)
    }
    expect([store.peek(keyOf('/0')), textOf(store.peek(A))]).toEqual([undefined, 'hot'])
  })

  test('is bounded in bytes', () => {
    const { store, obtain } = open()
    const make = () => outputOf('', { body: Buffer.alloc(OUTPUT_IN_MEMORY.bytes / 3) })
    const held = ['/a', '/b', '/c']
      .filter((path) => obtain(path, '', { make }))
      .filter((path) => store.peek(keyOf(path)))
    expect(held).toEqual(['/b', '/c'])
  })

  test('output that is too large is served, reported and not cached', () => {
    const { store, obtain, codes } = open()
    const make = () => outputOf('', { body: Buffer.alloc(MAX_OUTPUT_BYTES + 1) })
    expect(obtain('/a', '', { make }).body.length).toBe(MAX_OUTPUT_BYTES + 1)
    expect([store.peek(A), codes()]).toEqual([undefined, ['output-too-large']])
  })
})

describe('processes that share cacheDir', () => {
  async function pair(checkInterval = 1000) {
    const advance = stopClock()
    const cacheDir = newCacheDir()
    const maker = open({ cacheDir })
    await maker.get('/a', 'old')
    await maker.store.close()
    return { advance, cacheDir, one: open({ cacheDir, checkInterval }), two: open({ cacheDir, checkInterval }) }
  }

  test('find each other’s output whole, with no promise', async () => {
    const { one, two } = await pair()
    const rest = { headers: [['link', ['a', 'b']]], data: { hash: 'x' }, expires: Date.now() + 5 }
    const output = outputOf('', { body: Buffer.from([0, 10, 255]), ...rest })
    expect(one.obtain('/b', '', { make: () => output })).toEqual(output)
    await one.store.close()
    expect(two.store.madeAt(keyOf('/b'))).toBe(output.madeAt)
    expect(two.obtain('/b', 'other')).toEqual(output)
    expect(two.store.load(A)).toBeUndefined()
  })

  test('see a refresh within checkInterval, even from a clock that is behind', async () => {
    const { advance, one, two } = await pair()
    expect(await two.get('/a', 'other')).toBe('old')
    advance(-60_000)
    await one.get('/a', 'new', { refresh: true })
    await one.store.close()
    advance(60_000 + 999)
    expect(textOf(two.store.peek(A))).toBe('old')
    advance(1)
    expect(two.store.peek(A)).toBeUndefined()
    expect(await two.get('/a', 'other')).toBe('new')
  })

  test('see a purge, also of a render that is under way', async () => {
    const { advance, one, two } = await pair()
    const render = await startRender(two.store, { refresh: true })
    await one.store.purge('/a')
    render.resolve(outputOf('stale'))
    await render.outcome
    await two.store.close()
    advance(1000)
    expect([await one.get('/a', 'new'), await two.get('/a', 'new')]).toEqual(['new', 'new'])
  })

  test.each([
    ['flushed', (cacheDir) => flushCache(cacheDir)],
    ['removed', (cacheDir) => rmSync(cacheDir, { recursive: true })],
    ['damaged', (cacheDir) => filesIn(cacheDir, 'purges').map((file) => truncateSync(file, 10))],
  ])('do not lose a purge when the folder is %s', async (_, harm) => {
    const { cacheDir, one, two } = await pair(0)
    await two.get('/a', 'other')
    await one.store.purge('/a')
    harm(cacheDir)
    expect([await two.get('/a', 'new'), await two.get('/a', 'newer')]).toEqual(['new', 'new'])
  })

  test('heed a purge that the disk refuses', async () => {
    const { cacheDir, one } = await pair(0)
    const others = filesIn(cacheDir, 'purges')
    new DiskBackend(cacheDir, expect.unreachable).purge('/a/', 'token')
    const token = filesIn(cacheDir, 'purges').find((file) => !others.includes(file))
    rmSync(token)
    mkdirSync(token)
    expect(await one.get('/a', 'other')).toBe('old')
    await one.store.purge('/a')
    expect([await one.get('/a', 'new'), await one.get('/a', 'newer')]).toEqual(['new', 'new'])
    expect(one.codes()).toEqual(['unwritable-cache'])
  })

  test('endless purged paths leave a bounded number of files, and stay purged', async () => {
    const { cacheDir, one, two } = await pair()
    await one.store.purge('/a')
    for (let n = 0; n < MAX_PURGED_PATHS + 200; n++) await one.store.purge(`/${n}`)
    expect(filesIn(cacheDir, 'purges').length).toBeLessThan(250)
    expect(await two.get('/a', 'new')).toBe('new')
  })

  test('mend a damaged entry', async () => {
    const { cacheDir, one, two } = await pair()
    truncateSync(filesIn(cacheDir, 'output')[0], 100)
    expect([await one.get('/a', 'new'), one.codes()]).toEqual(['new', ['damaged-cache-entry']])
    await one.store.close()
    expect(await two.get('/a', 'other')).toBe('new')
  })

  test('with an unusable folder, memory still keeps output', async () => {
    const { get, store, codes } = open({ cacheDir: folderWith({ file: '' }).path('file') })
    expect([await get('/a', 'first'), await get('/a', 'second')]).toEqual(['first', 'first'])
    await store.close()
    expect(codes().filter((code) => code === 'unwritable-cache')).toHaveLength(1)
  })
})
