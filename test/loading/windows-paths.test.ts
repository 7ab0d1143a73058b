import { expect, test, vi } from 'vitest'
import { computedPath } from '../../src/loading/include-paths.ts'

const lookedUp = vi.hoisted(() => [])
vi.mock('node:path', async (load) => (await load()).win32)
vi.mock('node:fs', async (load) => ({
  ...(await load()),
  realpathSync: { native: (path) => lookedUp.push(path) && path },
}))

const pathOf = (name) => computedPath(name, 'C:\\site\\a.psp', 'C:\\site')

test.for(['\\\\host\\share\\b.psp', '//host/share/b.psp', '\\\\?\\UNC\\host\\share\\b.psp', 'Z:\\host\\b.psp'])(
  'on Windows, the computed include %s is refused without being looked up',
  (name) => {
    expect(() => pathOf(name)).toThrow('must stay inside the root')
    expect(lookedUp.join()).not.toContain('host')
  },
)

test('on Windows, a computed include in the root is found', () => {
  expect(pathOf('parts/b.psp')).toBe('C:\\site\\parts\\b.psp')
  expect(lookedUp).toContain('C:\\site\\parts\\b.psp')
})
