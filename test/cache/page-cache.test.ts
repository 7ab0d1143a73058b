import { execFile } from 'node:child_process'
import * as fs from 'node:fs'
import { basename, join } from 'node:path'
import { promisify } from 'node:util'
import { transformSync } from 'oxc-transform'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { createEntry } from '../../src/cache/entry.ts'
import { CacheFolder } from '../../src/cache/folder.ts'
import { flushCache, PageCache, readCacheEntry } from '../../src/cache/index.ts'
import { WriteQueue } from '../../src/cache/write-queue.ts'
import { VERSION } from '../../src/version.ts'
import { errorFrom, folderWith } from '../support/folder.ts'
import { filesIn, newCacheDir, open, stopClock } from './support.ts'

function cacheAt(cacheDir) {
  const reports = []
  const report = (error) => reports.push(error)
  return { cache: new PageCache(cacheDir, report), reports, report }
}

async function filled() {
  const cacheDir = newCacheDir()
  const opened = cacheAt(cacheDir)
  opened.cache.write('a.psp', 'one', { code: 'é\n\ud800' })
  await opened.cache.settled()
  return { ...opened, cacheDir, file: filesIn(cacheDir, 'pages')[0] }
}

/** A folder in which plain Node can import these parts of `src/`. */
function builtCopy(parts) {
  const { root, write } = folderWith({ 'package.json': JSON.stringify({ type: 'module', version: VERSION }) })
  const src = join(import.meta.dirname, '../../src')
  for (const name of fs.readdirSync(src, { recursive: true })) {
    if (!name.endsWith('.ts') || !parts.some((part) => name.startsWith(part))) continue
    const options = { typescript: { rewriteImportExtensions: true } }
    write(`src/${name.slice(0, -2)}js`, transformSync(name, fs.readFileSync(join(src, name), 'utf8'), options).code)
  }
  return root
}

const SAMPLE = join(import.meta.dirname, 'format-1.wdc')

describe('PageCache', () => {
  test('another instance finds a page by its key and version', async () => {
    const { cache, reports } = cacheAt((await filled()).cacheDir)
    expect(cache.read('a.psp', 'one')).toEqual({ code: 'é\n\ud800' })
    expect(cache.read('a.psp', 'two')).toBeUndefined()
    expect(cache.read('b.psp', 'one')).toBeUndefined()
    expect(reports).toEqual([])
  })

  test('edits leave one file, which holds the last', async () => {
    const { cache, cacheDir } = await filled()
    for (let edit = 0; edit <= 200; edit++) cache.write('a.psp', `stamp ${edit}`, edit)
    await cache.settled()
    expect(filesIn(cacheDir, 'pages')).toHaveLength(1)
    expect(cache.read('a.psp', 'stamp 200')).toBe(200)
  })

  test('folders and files are for their owner alone', async () => {
    const { cacheDir, file } = await filled()
    const modes = [cacheDir, join(cacheDir, 'pages'), file].map((path) => fs.statSync(path).mode & 0o777)
    expect(modes).toEqual([0o700, 0o700, 0o600])
  })

  test('an entry cut short or changed at any byte is a miss, reported once in a while', async () => {
    const advance = stopClock()
    const { cache, file, reports } = await filled()
    const whole = fs.readFileSync(file)
    for (let at = 0; at < whole.length; at++) {
      for (const damaged of [whole.subarray(0, at), whole.map((byte, index) => (index === at ? byte ^ 1 : byte))]) {
        fs.writeFileSync(file, damaged)
        expect(cache.read('a.psp', 'one')).toBeUndefined()
      }
    }
    expect(reports.map((error) => error.code)).toEqual(['damaged-cache-entry'])
    advance(3_600_000)
    cache.read('a.psp', 'one')
    expect(reports).toHaveLength(2)
  })

  test("another release's entry is a quiet miss", async () => {
    const { cache, cacheDir, reports } = await filled()
    const [file] = filesIn(cacheDir, 'pages')
    fs.copyFileSync(SAMPLE, file)
    fs.chmodSync(file, 0o600)
    expect(cache.read('a.psp', 'one')).toBeUndefined()
    fs.writeFileSync(file, 'webdyne-cache 2 anything')
    expect(cache.read('a.psp', 'one')).toBeUndefined()
    expect(reports).toEqual([])
  })

  test("an entry under another key's name is a miss", async () => {
    const { cache, cacheDir, file } = await filled()
    cache.write('b.psp', 'one', 'other')
    await cache.settled()
    fs.renameSync(
      filesIn(cacheDir, 'pages').find((other) => other !== file),
      file,
    )
    expect(cache.read('a.psp', 'one')).toBeUndefined()
  })

  test('an unwritable cache is reported once, and used when it is mended', async () => {
    const { path } = folderWith({ blocked: 'a file' })
    const { cache, reports } = cacheAt(path('blocked/cache'))
    for (const key of ['a', 'b', 'c']) cache.write(key, '', 1)
    await cache.settled()
    expect(reports.map((error) => error.code)).toEqual(['unwritable-cache'])
    expect(cache.read('a', '')).toBeUndefined()
    fs.rmSync(path('blocked'))
    cache.write('a', '', 1)
    await cache.settled()
    expect(cache.read('a', '')).toBe(1)
  })

  test('a report that throws harms nothing', async () => {
    const { cacheDir, file } = await filled()
    fs.writeFileSync(file, 'junk')
    const report = vi.fn(() => {
      throw new Error('no log')
    })
    expect(new PageCache(cacheDir, report).read('a.psp', 'one')).toBeUndefined()
    expect(report).toHaveBeenCalledOnce()
  })

  test('a reader sees only whole entries while other processes write the same key', async () => {
    const { cache, cacheDir, reports, file } = await filled()
    const cwd = builtCopy(['version.ts', 'rename.ts', 'diagnostics', 'cache'])
    const script = `import { PageCache } from './src/cache/page-cache.js'
      const cache = new PageCache(process.argv[1], () => process.exit(1))
      for (let n = 0; n < 50; n++) {
        cache.write('a.psp', 'one', String(Math.random()).padEnd(3e5))
        await cache.settled()
      }`
    const writers = [1, 2].map(() =>
      promisify(execFile)(process.execPath, ['--input-type=module', '-e', script, cacheDir], { cwd }),
    )
    let isDone = false
    const done = Promise.all(writers).finally(() => (isDone = true))
    while (!isDone) {
      expect(cache.read('a.psp', 'one')).toBeDefined()
      await new Promise((resolve) => setTimeout(resolve))
    }
    await done
    expect(cache.read('a.psp', 'one')).toHaveLength(3e5)
    expect([reports, filesIn(cacheDir, 'pages')]).toEqual([[], [file]])
  })
})

describe('a cache that someone else could change', () => {
  test.each([
    ['cacheDir', '777'],
    ['cacheDir', '770'],
    ['cacheDir', '1777'],
    ['pages', '707'],
  ])('%s with mode %s is neither read, written nor flushed', async (which, mode) => {
    const { cache, cacheDir, file, reports } = await filled()
    fs.chmodSync(which === 'pages' ? join(cacheDir, which) : cacheDir, mode)
    expect(cache.read('a.psp', 'one')).toBeUndefined()
    cache.write('b.psp', 'one', 1)
    await cache.settled()
    flushCache(cacheDir)
    expect(filesIn(cacheDir, 'pages')).toEqual([file])
    expect(reports.map((error) => error.message)).toEqual([expect.stringContaining('other users can write to it')])
  })

  test('a file that others can write to is not read', async () => {
    const { cache, file } = await filled()
    fs.chmodSync(file, 0o666)
    expect(cache.read('a.psp', 'one')).toBeUndefined()
  })

  test("another user's folder is refused, once for both caches", async () => {
    const advance = stopClock()
    const { cache, cacheDir, reports, report } = await filled()
    const spy = vi.spyOn(process, 'geteuid').mockReturnValue(process.geteuid() + 1)
    onTestFinished(() => spy.mockRestore())
    expect(cache.read('a.psp', 'one')).toBeUndefined()
    advance(3_600_000)
    expect(await open({ cacheDir, report }).get('/a', 'served')).toBe('served')
    expect(reports.map((error) => error.message)).toEqual([expect.stringContaining('another user owns it')])
  })
})

describe('WriteQueue', () => {
  const ROOMY = { count: 1000, bytes: 1e9 }
  async function writeForty(cacheDir, limit, backlog) {
    const queue = new WriteQueue(new CacheFolder(cacheDir, 'page', expect.unreachable), limit, backlog)
    for (let n = 0; n < 40; n++) queue.add(createEntry('page', `key ${n}`, {}, Buffer.alloc(10_000)))
    await queue.settled()
    return filesIn(cacheDir, 'pages')
  }

  test.each([{ count: 5 }, { bytes: 52_000 }])('holds a folder to %o', async (limit) => {
    // One more may have been written since the last sweep.
    expect((await writeForty(newCacheDir(), { ...ROOMY, ...limit }, ROOMY)).length).toBeOneOf([5, 6])
  })

  test.each([{ count: 5 }, { bytes: 50_000 }])('drops what is past a backlog of %o', async (backlog) => {
    expect(await writeForty(newCacheDir(), ROOMY, { ...ROOMY, ...backlog })).toHaveLength(1 + 5)
  })

  test('sweeps old entries and abandoned drafts, and no other file', async () => {
    const { cacheDir, file } = await filled()
    const [abandoned, live] = ['0', '1'].map((digit) => `${file}.${digit.repeat(16)}.tmp`)
    const notes = join(cacheDir, 'pages/notes.txt')
    for (const path of [abandoned, live, notes]) fs.writeFileSync(path, '')
    for (const path of [abandoned, notes, file]) fs.utimesSync(path, 1, 1)
    await writeForty(cacheDir, { ...ROOMY, count: 5 }, ROOMY)
    expect([file, abandoned, live, notes].map(fs.existsSync)).toEqual([false, false, true, true])
  })
})

describe('readCacheEntry', () => {
  test('gives the parts of an entry', async () => {
    const { content, ...parts } = readCacheEntry((await filled()).file)
    expect(parts).toEqual({ kind: 'page', key: 'a.psp', version: VERSION, metadata: { stamp: 'one' } })
    expect(JSON.parse(content)).toEqual({ code: 'é\n\ud800' })
  })

  test('opens a stored sample of format 1', () => {
    expect(readCacheEntry(SAMPLE)).toMatchObject({ kind: 'page', version: '0.0.0', content: Buffer.from('"old"\n') })
  })

  test('says what is wrong with a file', async () => {
    const { file, cacheDir } = await filled()
    const messageFor = (content) => {
      fs.writeFileSync(file, content)
      return errorFrom(() => readCacheEntry(file)).message
    }
    expect(messageFor(fs.readFileSync(file).subarray(0, -1))).toMatch(new RegExp(`${basename(file)}.*checksum`))
    expect(messageFor('')).toContain('empty')
    expect(messageFor('<html>')).toContain('does not start like one')
    expect(messageFor('webdyne-cache 9 x')).toContain('format 9')
    expect(errorFrom(() => readCacheEntry(cacheDir)).message).toContain('not a file')
    expect(errorFrom(() => readCacheEntry(`${file}x`))).toMatchObject({
      name: 'WebDyneError',
      code: 'unreadable-cache',
    })
  })
})

test('flushCache removes entries of every kind, and nothing else', async () => {
  const { cacheDir } = await filled()
  const { get, store } = open({ cacheDir })
  await get('/a', 'cached')
  await store.close()
  for (const name of ['mine.wdc', 'pages/mine.wdc']) fs.writeFileSync(join(cacheDir, name), '')
  flushCache(cacheDir)
  const left = fs.readdirSync(cacheDir, { recursive: true }).sort()
  expect(left).toEqual(['mine.wdc', 'output', 'pages', 'pages/mine.wdc', 'purges'])
  flushCache(join(cacheDir, 'absent'), expect.unreachable)
  expect(fs.existsSync(join(cacheDir, 'absent'))).toBe(false)
})
