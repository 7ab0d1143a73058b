import { expect, test, vi } from 'vitest'
import { cookieOf, sessionSite } from './support.ts'

const disk = vi.hoisted(() => ({ isFull: false }))

vi.mock('node:fs/promises', async (original) => {
  const fs = await original()
  const noSpace = Object.assign(new Error('no space left on device'), { code: 'ENOSPC' })
  return { ...fs, mkdir: (...args) => (disk.isFull ? Promise.reject(noSpace) : fs.mkdir(...args)) }
})

test('on a full disk a save is a 503, and a logout works', async () => {
  const site = await sessionSite()
  const cookie = cookieOf(await site.run('self.login("ada")'))
  disk.isFull = true
  expect((await site.run('self.stateStore({ a: 1 })')).status).toBe(503)
  expect((await site.run('self.logout()')).status).toBe(200)
  expect([(await site.runAs(cookie)).json, site.files()]).toEqual([{ state: {} }, []])
})
