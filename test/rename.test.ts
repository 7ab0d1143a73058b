import { readFileSync } from 'node:fs'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { rename, renameSync } from '../src/rename.ts'
import { folderWith } from './support/folder.ts'

/** The codes that the next renames fail with. */
const faults = vi.hoisted(() => {
  const codes = []
  const failing =
    (real) =>
    (...args) => {
      if (codes.length > 0) throw Object.assign(new Error(), { code: codes.shift() })
      return real(...args)
    }
  return { codes, failing }
})
vi.mock('node:fs', async (load) => ({ ...(await load()), renameSync: faults.failing((await load()).renameSync) }))
vi.mock('node:fs/promises', async (load) => ({ ...(await load()), rename: faults.failing((await load()).rename) }))

describe.for([rename, renameSync])('$name', (move) => {
  async function attempt(platform, codes) {
    const { path } = folderWith({ new: 'new', file: 'old' })
    const spy = vi.spyOn(process, 'platform', 'get').mockReturnValue(platform)
    onTestFinished(() => spy.mockRestore())
    faults.codes.splice(0, Infinity, ...codes)
    try {
      await move(path('new'), path('file'))
      return readFileSync(path('file'), 'utf8')
    } catch (error) {
      return error.code
    }
  }

  test('waits for a file that Windows holds, but not for good', async () => {
    expect(await attempt('win32', ['EPERM', 'EBUSY', 'EACCES'])).toBe('new')
    expect(await attempt('win32', Array(20).fill('EPERM'))).toBe('EPERM')
  })

  test('gives up at once on a fault that lasts', async () => {
    expect(await attempt('win32', ['ENOENT'])).toBe('ENOENT')
    expect(await attempt('linux', ['EPERM'])).toBe('EPERM')
  })
})
