import { readdirSync, renameSync, rmSync, statSync } from 'node:fs'
import { performance } from 'node:perf_hooks'
import { afterEach, expect, test, vi } from 'vitest'
import { Folders } from '../../src/routing/folders.ts'
import { folderWith } from '../support/folder.ts'
import { siteWith } from './site.ts'

vi.mock('node:fs', { spy: true })
afterEach(() => {
  vi.restoreAllMocks()
  vi.mocked(statSync).mockReset()
})

const diskCalls = () => vi.mocked(statSync).mock.calls.length + vi.mocked(readdirSync).mock.calls.length
const ageTheFiles = () => vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 60_000)

test('with no interval, the next request sees each change', () => {
  const { found, add, path } = siteWith(['d/[id].psp'])
  for (let turn = 0; turn < 50; turn++) {
    add('d/a.psp')
    expect(found('/d/a')).toBe('d/a.psp')
    rmSync(path('d/a.psp'))
    expect(found('/d/a')).toBe('d/[id].psp')
  }
})

test("a write is seen though it leaves the folder's stamp as it was", () => {
  const { root, path, write } = folderWith()
  vi.mocked(statSync).mockReturnValue(statSync(root))
  const folders = new Folders(0)
  expect(folders.exists(path('a.psp'))).toBe(false)
  write('a.psp', '')
  expect(folders.exists(path('a.psp'))).toBe(true)
})

test('a folder that has long been the same is not read again until it changes', () => {
  const { found, add, path } = siteWith(['a.psp'])
  ageTheFiles()
  found('/a')
  vi.mocked(readdirSync).mockClear()
  expect(found('/a')).toBe('a.psp')
  expect(readdirSync).not.toHaveBeenCalled()
  add('../next/b.psp')
  renameSync(path(''), path('../old'))
  renameSync(path('../next'), path(''))
  expect([found('/a'), found('/b')]).toEqual([undefined, 'b.psp'])
})

test('a link is refused once its target leads out of the root', () => {
  const { found, add, path } = siteWith(['d/a.css', 'e/link.css -> d/a.css', '../out.css'])
  ageTheFiles()
  expect(found('/e/link.css')).toBe('d/a.css')
  rmSync(path('d/a.css'))
  add('d/a.css -> ../out.css')
  expect(found('/e/link.css')).toBeUndefined()
})

test('within the interval nothing touches the disk, and after it every change shows', () => {
  const clock = vi.spyOn(performance, 'now').mockReturnValue(0)
  const { routes, found, add } = siteWith(['index.psp', 'd/a.psp'], () => ({ checkInterval: 1000 }))
  const route = routes.find('/d/a')
  const before = diskCalls()
  expect(before).toBeGreaterThan(0)

  clock.mockReturnValue(999)
  add('d/b.psp')
  for (const url of ['/d/b', '/none', '/none/deeper', '/d/none/deeper']) {
    expect(found(url)).toBeUndefined()
    routes.apiCandidates(url)
    routes.nearest('_404.psp', url)
  }
  expect(routes.find('/d/a')).toBe(route)
  expect(diskCalls()).toBe(before)

  clock.mockReturnValue(1000)
  expect(found('/d/b')).toBe('d/b.psp')
})

test('endless distinct URLs push old ones out', () => {
  const { routes } = siteWith(['[id].psp'], () => ({ checkInterval: Infinity }))
  const first = routes.find('/first')
  for (let id = 0; id < 5000; id++) routes.find(`/${id}`)
  expect(routes.find('/first')).not.toBe(first)
  expect(routes.find('/first')).toEqual(first)
})

test('pages stay found while the process is out of file handles', () => {
  const { found } = siteWith(['a.psp'])
  found('/a')
  vi.mocked(readdirSync).mockImplementationOnce(() => {
    throw Object.assign(new Error('too many open files'), { code: 'EMFILE' })
  })
  expect(found('/a')).toBe('a.psp')
})

test('exists is true only for files', () => {
  const { path } = folderWith({ 'd/a.psp': '' })
  const folders = new Folders(0)
  const names = ['d/a.psp', 'd', 'd/b.psp', 'none/a.psp', 'd/a.psp/x', 'd\0/a.psp']
  expect(names.filter((name) => folders.exists(path(name)))).toEqual(['d/a.psp'])
})
