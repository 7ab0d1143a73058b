import { existsSync } from 'node:fs'
import { performance } from 'node:perf_hooks'
import { afterEach, expect, test, vi } from 'vitest'
import { Vendor } from '../../src/routing/vendor.ts'
import { folderWith } from '../support/folder.ts'

afterEach(() => vi.restoreAllMocks())

function emptySite() {
  const { path, write } = folderWith()
  const install = (version) => {
    write('site/node_modules/htmx.org/package.json', JSON.stringify({ version }))
    write('site/node_modules/htmx.org/dist/htmx.min.js', '')
  }
  return { path, install, vendor: new Vendor({ root: path('site/pages') }) }
}

test.each(['htmx', 'alpine', 'alpine-ajax', 'pico'])('the real %s is found above the root', (name) => {
  const root = import.meta.dirname
  const url = new Vendor({ root }).urlOf(name)
  expect(url).toMatch(/^\/_webdyne\/[a-z-]+@\d+\.\d+\.\d+\.(js|css)$/)
  expect(existsSync(new Vendor({ root }).fileOf(url))).toBe(true)
})

test('a missing package is named, and works as soon as it is installed', () => {
  const { vendor, install, path } = emptySite()
  expect(vendor.has('htmx')).toBe(false)
  expect(() => vendor.urlOf('htmx')).toThrow('npm install htmx.org')
  install('4.0.1')
  expect(vendor.urlOf('htmx')).toBe('/_webdyne/htmx@4.0.1.js')
  expect(vendor.fileOf('/_webdyne/htmx%404.0.1.js')).toBe(path('site/node_modules/htmx.org/dist/htmx.min.js'))
})

test('an upgrade changes the URL', () => {
  const clock = vi.spyOn(performance, 'now').mockReturnValue(0)
  const { vendor, install } = emptySite()
  install('2.0.0')
  const old = vendor.urlOf('htmx')
  install('4.0.0')
  clock.mockReturnValue(1000)
  expect([vendor.urlOf('htmx'), vendor.fileOf(old)]).toEqual(['/_webdyne/htmx@4.0.0.js', undefined])
})

test('no other URL has a file', () => {
  const { vendor, install } = emptySite()
  install('2.0.0')
  const rests = ['', 'htmx', 'htmx@1.0.0.js', 'htmx@2.0.0.js/../package.json', 'constructor@1.js', 'pico@2.1.1.css']
  expect(rests.filter((rest) => vendor.fileOf(`/_webdyne/${rest}`))).toEqual([])
})

test("htmx's WebSocket extension is linked only if it is installed", () => {
  const { vendor, install } = emptySite()
  install('2.0.0')
  expect(vendor.urlsOf('htmx-ws')).toEqual(['/_webdyne/htmx@2.0.0.js'])
})
