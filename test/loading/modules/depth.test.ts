import { expect, test } from 'vitest'
import { compileScript } from '../../../src/compiler/script/compile-script.ts'
import { errorFrom } from '../../support/folder.ts'

const compile = (text) => compileScript(text, (offset) => ({ source: { file: 'a.ts', text }, offset }))

test.each([
  ['', '('],
  ['', '['],
  ['', '{'],
  ['', '`${'],
  ['a', '``'],
  ['', 'a => '],
  ['', 'a + '],
  ['', 'a ? a : '],
  ['', 'if (a)\n'],
  ['', 'if (a) a; else '],
  ['', 'if (a) a()\nelse\n'],
  ['', 'do\n'],
  ['', 'new\n'],
  ['', 'await\n'],
  ['', 'a\ninstanceof\n'],
  ['type A = ', 'keyof\n'],
  ['type A = ', 'B<a, '],
  ['a! / ', '('],
])('%j and then %j without end is refused', (start, piece) => {
  expect(errorFrom(() => compile(`${start}${piece.repeat(60_000)}a / 1`)).code).toBe('code-too-deep')
})

test.each([
  ['', 'run(a, b)\n', ''],
  ['', 'a = b < c;', ''],
  ['', 'if (a) { b() }\n', ''],
  ['list = [', '{ a: [1, 2] }, ', ']'],
  ['list = [', 'make<A, B<C>>(), ', ']'],
  ['switch (a) {', 'case 1: b(); break\n', '}'],
  ['text = `', '${a} (', '`'],
])('%j and then %j many times is long, not deep', (start, piece, end) => {
  expect(compile(`${start}${piece.repeat(4000)}${end}`).code.length).toBeGreaterThan(4000)
})
