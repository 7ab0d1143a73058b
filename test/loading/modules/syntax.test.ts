import { describe, expect, test } from 'vitest'
import { siteWith } from './site.ts'

const exportsOf = (text, files) => JSON.parse(JSON.stringify(siteWith(files).run(text).exports))
const LIB = { 'a.ts': 'export const x = 1, y = 2; export default 3' }

describe('TypeScript', () => {
  test('enums, namespaces and parameter properties run', () => {
    const text = `
      enum Size { S, M }
      const enum Flag { On = 4 }
      namespace Shop { export const name: string = 'shop' }
      class Point { constructor(public x: number) {} }
      export interface Row { id: number }
      export default [Size.M, Size[0], Flag.On, Shop.name, new Point(5).x] satisfies unknown[]`
    expect(exportsOf(text)).toEqual({ default: [1, 'S', 4, 'shop', 5] })
  })

  test('a `.js` file is not read as TypeScript', () => {
    const files = { 'a.js': 'const a = 1, b = 2; export default a < b > (0)' }
    expect(exportsOf("export { default } from './a.js'", files)).toEqual({ default: true })
  })
})

describe('module syntax', () => {
  test.each([
    ['', {}],
    ['export {}', {}],
    ['export {}; export const a = 1; export {};', { a: 1 }],
    ['export type A = 1', {}],
    ['type A = 1; const b = 2; export { A, b }', { b: 2 }],
    ['#!/usr/bin/env node\nexport const a = 1 // end', { a: 1 }],
    ['export const { a, b: [c] } = { a: 1, b: [2] }, d = 3', { a: 1, c: 2, d: 3 }],
    ['const a = 1; export { a as default, a as "b c", a as __proto__ }', { default: 1, 'b c': 1, ['__proto__']: 1 }],
    ['let a = 1; export default a; a = 2', { default: 1 }],
    ['export default { a: 1 }', { default: { a: 1 } }],
    ['export default (1, 2)', { default: 2 }],
    ['export default /* @__PURE__ */ Number("1")', { default: 1 }],
    ['export default (function () { return 1 })()', { default: 1 }],
    ['export const é = "😀"; export const b = "😀é"', { é: '😀', b: '😀é' }],
    ['export const a = `\nexport {};\nimport b from "b"\n`', { a: '\nexport {};\nimport b from "b"\n' }],
    ["import d, { x as z } from './a.ts'; export const a = [d, z]", { a: [3, 1] }],
    ["export const a = x; import { x } from './a.ts'", { a: 1 }],
    ["import d, { x } from './a.ts'; const b = 5; export { d, b, x as z }", { d: 3, b: 5, z: 1 }],
    ["import d from './a.ts'; export { d as default }", { default: 3 }],
    ["import d from './a.ts'; export default d", { default: 3 }],
    ["import { x } from './a.ts'; export { x as '};' , /* }; */\n// };\n x }", { '};': 1, x: 1 }],
    ["import * as all from './a.ts'; export { all }", { all: { x: 1, y: 2, default: 3 } }],
    ["export * as all from './a.ts'", { all: { x: 1, y: 2, default: 3 } }],
    ["export * from './a.ts'; export const y = 9", { x: 1, y: 9 }],
    ["export { x as default, default as z } from './a.ts'", { default: 1, z: 3 }],
    ["export {} from './a.ts'; import {} from './a.ts'", {}],
  ])('%j', (text, expected) => {
    expect(exportsOf(text, LIB)).toEqual(expected)
    if (!/type/.test(text))
      expect(exportsOf("export * as m from './m.js'", { ...LIB, 'm.js': text }).m).toEqual(expected)
  })

  test.each([
    ['function () {}', 'default'],
    ['async function () {}', 'default'],
    ['async function* () {}', 'default'],
    ['function* () {}', 'default'],
    ['class {}', 'default'],
    ['class extends Map {}', 'default'],
    ['() => {};', 'default'],
    ['function named() {}', 'named'],
    ['class extendsMap {}', 'extendsMap'],
  ])('export default %s', (declaration, name) => {
    const site = siteWith()
    expect(site.run(`export default ${declaration}\n[1].map((n) => log.push(n))`).exports.default.name).toBe(name)
    expect(site.log).toEqual([1])
  })

  test('code is strict, has no `this`, and cannot assign to an import', async () => {
    const site = siteWith({ ...LIB, 'b.ts': 'export let n = 1' })
    expect(site.run('export default this').exports.default).toBeUndefined()
    expect((await site.failure('undeclared = 1')).text).toMatch(/^page.psp:1:\d+: ReferenceError/)
    expect((await site.failure("import { x } from './a.ts'\nx = 2")).line).toBe(2)
    expect((await site.failure("import { n } from './b.ts'\nn = 2")).line).toBe(2)
  })

  test('`String.raw` sees an end tag as written', () => {
    expect(exportsOf('export default String.raw`</script>`').default).toBe('</script>')
    const beside = 'type A = "<\\/script" // <\\/script\nexport default [String.raw`</script`, String.raw`<\\/script`]'
    expect(exportsOf(beside).default).toEqual(['</script', '<\\/script'])
    const both = 'export default [/<\\/script>/.source, String.raw`</script>`]'
    expect(exportsOf(both).default).toEqual(['<\\/script>', '</script>'])
  })

  test('`html`, `raw` and `err` need no import, and can be shadowed', () => {
    const files = { 'a.ts': 'export let html = 1; export const b = String(raw("<b>"))' }
    expect(exportsOf('export default String(html`<i>${"<"}</i>`)').default).toBe('<i>&lt;</i>')
    expect(
      exportsOf("import { html, b as raw } from './a.ts'; const err = 2; export default [html, raw, err]", files),
    ).toEqual({
      default: [1, '<b>', 2],
    })
  })

  test('import.meta describes the file', () => {
    const site = siteWith()
    const meta = site.run('export default import.meta', 'a b/page.psp').exports.default
    expect(meta).toMatchObject({ filename: site.path('a b/page.psp'), dirname: site.path('a b') })
    expect(meta.url).toBe(`file://${site.root}/a%20b/page.psp`)
    expect([meta.resolve('../x.txt'), meta.resolve('fs')]).toEqual([`file://${site.root}/x.txt`, 'node:fs'])
  })
})

describe('top-level await', () => {
  test.each([
    'await 1',
    'await (1)',
    'if (true) { await [1] }',
    'for await (const a of []) {}',
    'class A { [await 1]() {} }',
    '`${await 1}`',
  ])('%s gives a promise', async (text) => {
    const result = siteWith().run(`${text}\nexport const done = true`)
    expect(result).toBeInstanceOf(Promise)
    expect((await result).exports.done).toBe(true)
  })

  test.each(['async function f() { await 1 }', 'const f = async () => await 1', '"await" // await', 'log.await'])(
    '%s gives none',
    (text) => expect(siteWith().run(text)).not.toBeInstanceOf(Promise),
  )
})

describe('syntax errors', () => {
  test.each([
    ['const a = 1\nconst b = ;', '2:11'],
    ['"é😀"; let a; let a', '1:19'],
    ['let a\nreturn 1', '2:1'],
    ['type A = 1\nexport { nope }', '2:10'],
    ['export const a = 1\nexport { a }', '2:10'],
    ['type A = 1\nconst a: RegExp = /(/', '2:19'],
    ['type A = 1\n@sealed class B {}', '2:1'],
    ['let a\n{ using b = a }', '2:3'],
    ['let a\n{ using\tb = a }', '2:3'],
    ['let a\nimport defer * as b from "fs"', '2:1'],
    ['let a\nimport source b from "fs"', '2:1'],
  ])('%j at %s', async (text, place) => {
    const error = await siteWith().failure(text)
    expect([error.code, `${error.line}:${error.column}`]).toEqual(['syntax', place])
  })
})
