import { describe, expect, test } from 'vitest'
import { withLocation } from '../../../src/diagnostics/scripts.ts'
import { errorFrom } from '../../support/folder.ts'
import { siteWith } from './site.ts'

const FILES = {
  'orders.ts': 'export const recent = 1\nexport interface Order {}\nexport type Id = number',
  'barrel.ts': "export { Order, recent } from './orders.ts'\nexport type * from './orders.ts'",
  'other.psp': '',
  'part.inc': '',
  'style.css': '',
  'bad.json': '{\n  "secret": 1,\n}',
  'worse.json': '{ "secret": oops }',
  'public/app.js': 'log.push("ran")',
  'uses-public.ts': "\nimport './public/app.js'",
  'slow.ts': 'await 0',
  'requires.cjs': "\nrequire('./slow.ts')",
  'mixed.cjs': 'export const a = 1',
  'node_modules/closed/package.json': '{ "exports": {} }',
  'node_modules/broken/index.js': 'throw new Error("broken")',
}

test.each([
  ["import './ordres.ts'", 'module-not-found', /^page.psp:1:8: .* Did you mean `.\/orders.ts`\?$/],
  ["import './Orders'", 'module-not-found', /Did you mean `.\/orders.ts`\?$/],
  ["import 'orders.ts'", 'module-not-found', /Did you mean `.\/orders.ts`\?$/],
  ["import './none/x.ts'", 'module-not-found', /There is no module at `none\/x.ts`/],
  ["import 'node:nope'", 'module-not-found', /^page.psp:1:8/],
  ["import 'ftp:x'", 'module-not-found', /Only files, packages/],
  ["import './a\\0'", 'module-not-found', /^page.psp:1:8/],
  ["import './50%'", 'module-not-found', /Write `%` as `%25`/],
  ["import ''", 'module-not-found', /^page.psp:1:8/],
  ["import '#nope'", 'module-not-found', /is not defined/],
  ["import 'closed/x'", 'module-not-found', /not defined by "exports"/],
  ["import 'broken'", 'thrown', /^page.psp:1:8: broken$/],
  ["\nawait import('./nope.ts')", 'module-not-found', /^page.psp:2:14/],
  ["type A = 1\nimport { recnet } from './orders.ts'", 'missing-export', /^page.psp:2:10: .* Did you mean `recent`\?$/],
  ["import all from './orders.ts'", 'missing-export', /does not export `default`. It exports `recent`/],
  ["export { recnet } from './orders.ts'", 'missing-export', /^page.psp:1:10/],
  ["import { Order } from './barrel.ts'; new Order()", 'missing-export', /`Order`/],
  ["import { jion } from 'node:path'; jion()", 'missing-export', /Did you mean `join`/],
  ["import './other.psp'", 'page-imported', /^page.psp:1:8/],
  ["import './part.inc'", 'page-imported', /^page.psp:1:8/],
  ["import './style.css'", 'not-a-module', /^page.psp:1:8/],
  ["import './bad.json'", 'syntax', /^bad.json:3:1: Invalid JSON/],
  ["import './worse.json'", 'syntax', /^worse.json:1:\d+: Invalid JSON(?!.*secret)/],
  ["import './public/app.js'", 'public-import', /^page.psp:1:8/],
  ["await import('./public/app.js')", 'public-import', /^page.psp:1:14/],
  ["import './uses-public.ts'", 'public-import', /^uses-public.ts:2:8: .*\(imported from page.psp:1:8\)$/],
  ["import './requires.cjs'", 'require-of-async', /^requires.cjs:2:1/],
  ["import './mixed.cjs'", 'syntax', /mixed.cjs/],
  ["\nerr('No', 403)", 'raised', /^page.psp:2:1: No$/],
  ["throw 'text'", 'thrown', /^page.psp:1:1: text$/],
])('%j is %s', async (text, code, message) => {
  const site = siteWith(FILES)
  const error = await site.failure(text)
  expect([error.code, error.text]).toEqual([code, expect.stringMatching(message)])
  expect(site.log).toEqual([])
})

test('importing a type without `type` is harmless', () => {
  const page = siteWith(FILES).run(`
    import { Order, Id, recent } from './barrel.ts'
    import { Stats } from 'node:path'
    const order: Order & Stats = { Order: 'Order' as Id } // Order
    export default recent`)
  expect(page.exports.default).toBe(1)
})

test('an asset is refused even if another site has loaded it', async () => {
  const site = siteWith(FILES)
  site.load('./uses-public.ts', { isAsset: () => false })
  expect((await site.failure("import './uses-public.ts'")).text).toMatch(/^uses-public.ts:2:8: .* served as an asset/)
})

test('`importModule` places its errors where the importer says, or leaves them to it', () => {
  const site = siteWith()
  const source = { file: 'a.psp', text: '\n<perl require>' }
  expect(errorFrom(() => site.load('./x.ts', { isAsset: () => false }, { source, offset: 7 })).message).toMatch(
    /^a.psp:2:7: /,
  )
  expect(errorFrom(() => site.load('./x.ts')).file).toBeUndefined()
})

describe('places', () => {
  test('an error in a module names each import on the way', async () => {
    const site = siteWith({
      'a.ts': "interface A {}\n\nexport { b } from './b.ts'",
      'b.ts': 'type B = 1\r\n\r\nconst é = "😀" as string; export const b: B = (null as any).field',
    })
    expect((await site.failure("\nimport './a.ts'")).text).toBe(
      "b.ts:3:61: TypeError: Cannot read properties of null (reading 'field') (imported from a.ts:3:19, imported from page.psp:2:8)",
    )
  })

  test('frames of later calls map back, after `await` too', async () => {
    const site = siteWith({
      'a.ts':
        'enum E { A }\nexport default async function fetchRows<T>(): Promise<T> {\n  await 0; throw new Error("no")\n}',
    })
    const { handler } = site.run(
      "import rows from './a.ts'\n\nexport async function handler() { await rows() }",
    ).exports
    const error = withLocation(await handler().catch((cause) => cause))
    expect(error.frames.filter((frame) => frame.includes(site.root))).toEqual([
      `fetchRows (${site.path('a.ts')}:3:18)`,
      `handler (${site.path('page.psp')}:3:35)`,
    ])
    expect(error.file).toBe(site.path('page.psp'))
  })
})
