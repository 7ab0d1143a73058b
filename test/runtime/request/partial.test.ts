import { readFileSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { isHtmxRequest, PARTIAL_VARY, partialOf, TARGET_VARY } from '../../../src/runtime/request/partial.ts'
import { triggerHeader } from '../../../src/runtime/request/trigger.ts'

const htmx2 = { 'hx-request': 'true' }
const htmx4 = { 'hx-request': 'true', 'hx-request-type': 'partial' }
const alpine = { 'x-alpine-request': 'true' }

test.each([
  [htmx2, 'htmx', []],
  [{ ...htmx2, 'hx-target': 'rows' }, 'htmx', ['rows']],
  [{ ...htmx2, 'hx-target': '50%25' }, 'htmx', ['50%25']],
  [{ ...htmx2, 'hx-target': '%E8%A1%8C', 'hx-target-uri-autoencoded': 'true' }, 'htmx', ['行']],
  [{ ...htmx4, 'hx-target': 'tbody#rows' }, 'htmx', ['rows']],
  [{ ...htmx4, 'hx-target': `div#${encodeURI('行#5%')}` }, 'htmx', ['行#5%']],
  [{ ...htmx4, 'hx-target': 'main' }, 'htmx', []],
  [alpine, 'alpine', []],
  [{ ...alpine, 'x-alpine-target': 'rows total rows' }, 'alpine', ['rows', 'total']],
])('%j asks for a fragment', (headers, client, targets) => {
  expect(partialOf(headers)).toEqual({ client, targets })
})

test.each([
  [{}, false],
  [{ 'hx-request': 'false' }, false],
  [{ ...htmx2, 'hx-boosted': 'true' }, true],
  [{ ...htmx2, 'hx-history-restore-request': 'true' }, false],
  [{ ...htmx4, 'hx-request-type': 'full' }, true],
])('%j asks for a page, and follows HX-Redirect: %s', (headers, follows) => {
  expect(partialOf(headers)).toBeUndefined()
  expect(isHtmxRequest(headers)).toBe(follows)
})

test('Vary names the headers that the installed clients send', () => {
  const shared = ['HX-Request', 'HX-Boosted', 'HX-History-Restore-Request', 'HX-Target']
  const clients = {
    'htmx.org/dist/htmx.js': shared,
    'htmx4/dist/htmx.js': [...shared, 'HX-Request-Type'],
    '@imacrayon/alpine-ajax/dist/module.esm.js': ['X-Alpine-Request', 'X-Alpine-Target'],
  }
  for (const [file, names] of Object.entries(clients)) {
    const source = readFileSync(new URL(`../../../node_modules/${file}`, import.meta.url), 'utf8')
    expect(names.filter((name) => !new RegExp(`['"]${name}['"]`).test(source))).toEqual([])
  }
  expect(new Set([...PARTIAL_VARY, ...TARGET_VARY])).toEqual(new Set(Object.values(clients).flat()))
})

describe('HX-Trigger', () => {
  test.each([
    [undefined, undefined, { e: {} }],
    [undefined, 0, { e: 0 }],
    [undefined, [1], { e: { value: [1] } }],
    [undefined, null, { e: { value: null } }],
    ['a, b', { n: 1 }, { a: {}, b: {}, e: { n: 1 } }],
    ['{"a":1,"e":1}', 2, { a: 1, e: 2 }],
  ])('%j with the detail %j', (existing, detail, events) => {
    expect(JSON.parse(triggerHeader(existing, 'e', detail))).toEqual(events)
  })

  test('holds any text in printable ASCII', () => {
    const text = 'é😀\r\nSet-Cookie: a\x7f'
    const header = triggerHeader(undefined, text, text)
    expect(header).toMatch(/^[ -~]+$/)
    expect(JSON.parse(header)).toEqual({ [text]: text })
  })

  test('refuses an empty name, and an earlier header that is broken', () => {
    expect(() => triggerHeader(undefined, ' ', 1)).toThrow('a name')
    expect(() => triggerHeader('{a', 'e', 1)).toThrow('set earlier')
  })
})
