import fs from 'node:fs'
import { afterEach, expect, test, vi } from 'vitest'
import { readSource } from '../../src/loading/files.ts'
import { errorFrom, folderWith } from '../support/folder.ts'

vi.mock('node:fs', { spy: true })
const { readFileSync, statSync } = await import('node:fs')

afterEach(() => {
  vi.useRealTimers()
  vi.resetAllMocks()
})

test('gives the text, a hash of the bytes and the time', () => {
  const { path } = folderWith({ a: '\uFEFFx\r\n', b: '\uFEFFx\r\n', c: 'x\n' })
  fs.utimesSync(path('a'), 1000, 1000)
  const file = readSource(path('a'))
  expect(file).toMatchObject({ file: path('a'), mtime: 1_000_000, source: { file: path('a'), text: 'x\n' } })
  expect(file.hash).toMatch(/^[0-9a-f]{64}$/)
  expect(file.hash).toBe(readSource(path('b')).hash)
  expect(file.hash).not.toBe(readSource(path('c')).hash)
})

test('is fresh until the bytes change or the file goes', () => {
  const { path, write } = folderWith({ a: 'one' })
  const file = readSource(path('a'))
  fs.utimesSync(path('a'), 5, 5)
  expect(file.isFresh()).toBe(true)
  write('a', 'two')
  expect(file.isFresh()).toBe(false)
  write('a', 'one')
  expect(file.isFresh()).toBe(true)
  fs.rmSync(path('a'))
  expect(file.isFresh()).toBe(false)
})

test('sees an edit that leaves the stamp as it was', () => {
  const { path, write } = folderWith({ a: 'one' })
  const stats = statSync(path('a'))
  const file = readSource(path('a'))
  write('a', 'two')
  vi.mocked(statSync).mockReturnValue(stats)
  vi.setSystemTime(Date.now() + 60_000)
  expect(file.isFresh()).toBe(false)
})

test('costs one stat once the file has settled', () => {
  const file = readSource(folderWith({ a: 'one' }).path('a'))
  vi.setSystemTime(Date.now() + 60_000)
  file.isFresh()
  vi.clearAllMocks()
  expect(file.isFresh()).toBe(true)
  expect(statSync).toHaveBeenCalledTimes(1)
  expect(readFileSync).not.toHaveBeenCalled()
})

test('refuses a large file without reading it', () => {
  const { path } = folderWith({ a: '' })
  fs.truncateSync(path('a'), 8 * 1024 * 1024 + 1)
  expect(errorFrom(() => readSource(path('a'))).code).toBe('source-too-large')
  expect(readFileSync).not.toHaveBeenCalled()
})

test('says why a file cannot be read, and leaves the place to the caller', () => {
  const { path, root } = folderWith({ 'header.inc': '' })
  fs.symlinkSync(path('loop'), path('loop'))
  const failure = (file) => errorFrom(() => readSource(file))
  expect(failure(path('haeder.inc'))).toMatchObject({
    code: 'file-not-found',
    hint: 'Did you mean `header.inc`?',
    line: undefined,
  })
  for (const name of ['header.inc/x', 'no/x', 'a\0b']) expect(failure(path(name)).code).toBe('file-not-found')
  expect(failure(root).reason).toMatch(/is a folder/)
  expect(failure(path('loop'))).toMatchObject({ code: 'unreadable-file', line: undefined })
})
