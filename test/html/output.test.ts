import fc from 'fast-check'
import { expect, test } from 'vitest'
import { escapeHtml } from '../../src/html/escape.ts'
import { Literal } from '../../src/html/literal.ts'
import { Output } from '../../src/html/output.ts'

const SPECIAL = [...'&<>"\'\0\r#\n\t\x01\x7f\x80é€山🚚', '\ud83d', '\ude9a']
const character = fc.oneof(fc.constantFrom(...SPECIAL), { arbitrary: fc.constantFrom(...'az 09?%=;'), weight: 4 })
const texts = fc.oneof(
  fc.stringOf(character, { maxLength: 130, size: 'max' }),
  // One character over and over takes the most room, at each length where the way of writing changes.
  fc
    .tuple(character, fc.constantFrom(47, 48, 49, 2047, 2048, 2049, 70_000))
    .map(([each, length]) => each.repeat(length)),
)
const literals = fc.stringOf(fc.constantFrom(...'<p> é'), { maxLength: 140, size: 'max' })

test('any values and literals give the same bytes as escaping them as strings', () => {
  const pairs = fc.array(fc.tuple(fc.oneof(texts, fc.integer()), literals), { maxLength: 12 })
  fc.assert(
    fc.property(pairs, (written) => {
      const output = new Output()
      for (const [value, next] of written) output.value(value, new Literal(next))
      const expected = written.map(([value, next]) => Buffer.from(escapeHtml(String(value)) + next))
      expect(output.toBuffer().equals(Buffer.concat(expected))).toBe(true)
    }),
    { seed: 11, numRuns: 500 },
  )
})

test('a character that needs an entity is found at every place of a long text', () => {
  for (let code = 0; code < 0x100; code++)
    for (const at of [0, 1, 2, 3, 4, 52, 53, 54]) {
      const text = `${'a'.repeat(at)}${String.fromCharCode(code)}`.padEnd(55, 'b')
      const output = new Output()
      output.escaped(text)
      expect(output.toString()).toBe(escapeHtml(text))
    }
})

test('a text that takes all its room at the very end of a slab is whole', () => {
  for (let length = 40; length < 400; length++) {
    const outputs = Array.from({ length: 60 }, () => new Output())
    for (const output of outputs) output.escaped('"'.repeat(length))
    expect(new Set(outputs.map(String))).toEqual(new Set(['&quot;'.repeat(length)]))
  }
})
