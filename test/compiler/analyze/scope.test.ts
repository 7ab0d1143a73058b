import { expect, test } from 'vitest'
import { analyzeScopes } from '../../../src/compiler/analyze/scope.ts'
import { constantNames, usesImport } from '../../../src/compiler/analyze/script.ts'
import { parseSync } from '../../../src/compiler/script/oxc.ts'

function scopesOf(code) {
  const { program, errors } = parseSync('a.ts', code, { sourceType: 'module' })
  expect(errors).toEqual([])
  return analyzeScopes(program)
}

test.for([
  ['a.b; c[d]; e?.f; ({ g: h, i, [j]: 1, k() {}, get l() {} })', 'a c d e h i j'],
  ['"a"; `b ${c}`; /d/; e`f` /* g */ // h', 'c e'],
  ['a: for (;;) { break a; continue a }; import.meta.url; function f() { new.target }', ''],
  ['a(); function a() {}; b; var b; { c; let c }; c', 'c'],
  ['if (1) { var a; let b; function c() {} }; a; b; c', 'b c'],
  ['function f(a, { b, c: [d = e], ...g }, h = i) { var i; return [a, b, c, d, g, h, i] }; a', 'e i c a'],
  ['(function a() { a }); a; (class b { m() { b } }); b', 'a b'],
  ['for (const a of b) a; for (let c = 0; c < d; c++); for (e in f); a', 'b d e f a'],
  ['try {} catch ({ a }) { a }; a; switch (b) { case 1: let b }', 'a b'],
  ['class A extends b { c = d; [e]() {} static { var f }; #g; constructor(private h) { h; this.#g } }; f', 'b d e f'],
  ['import a, { b as c } from "x"; export { c as d }; export { e } from "y"; export * as f from "z"; a; b', 'b'],
  ['import type a from "x"; import { type b } from "x"; declare const c: 1; a; b; c', 'a b c'],
  ['let x: a<typeof b> = c as d; e<f>(g satisfies h, i!); type j = k; interface l extends m { n: o }', 'c e g i'],
  ['function f<a extends b>(x: c): d; function f(x) {}; abstract class A implements e { abstract g(h: i): j }', ''],
  ['enum E { a = b, c = a }; namespace N.M { var d = e }; import f = g.h; E; N; d; f', 'b e g d'],
])('the free names of %s', ([code, free]) => {
  expect(
    scopesOf(code)
      .free.map(({ name }) => name)
      .join(' '),
  ).toBe(free)
})

test('tells reads, writes and calls apart', () => {
  const { free } = scopesOf('a = b; c++; [d, { e = f, [g]: h }] = i(); (j as any) += 1; k.l = 1; m.n(); for (o of []);')
  const named = (use) => free.flatMap((each) => (each.use === use ? each.name : [])).join('')
  expect([named('write'), named('call'), named('read')]).toEqual(['acdehjo', 'i', 'bfgkm'])
})

test('finds each wait, with the functions around it', () => {
  const { awaits } = scopesOf('"await"; async () => await 1; for await (const a of b) await a')
  expect(awaits.map(({ start, depth }) => `${start}:${depth}`)).toEqual(['21:1', '30:0', '55:0'])
})

test('reads code that is nested thousands deep', () => {
  expect(scopesOf(Array(2900).fill('a').join('+')).free).toHaveLength(2900)
})

test('a name is constant unless something assigns it', () => {
  const code = 'const a = 1; let b = 1, c, d; function e(b) { b = 2; c++; [d, f] = [] }; function f() {}; "e = 1"'
  expect([...constantNames(code)]).toEqual(['a', 'b', 'e'])
  expect([...constantNames('const a = 1; let b; () => eval("b = 1")')]).toEqual(['a'])
})

test('only a reference uses an import', () => {
  expect(usesImport('"User"; a.User; (User) => User', 'User')).toBe(false)
  expect(usesImport('new User()', 'User')).toBe(true)
})
