import fc from 'fast-check'
import { expect, test } from 'vitest'
import { assertFewParameters, parseQuery } from '../../../src/runtime/request/fields.ts'

test('any query reads as it does in a URL', () => {
  const piece = fc.constantFrom('a', '=', '&', '+', '%', '%2', '%2B', '%26', '%C3', '%A9', '%ff', '%00', ';', '[]')
  const sameAsUrl = fc.property(fc.array(piece, { maxLength: 12 }), (pieces) => {
    const query = pieces.join('')
    expect(parseQuery(query)).toEqual([...new URLSearchParams(query)])
  })
  fc.assert(sameAsUrl, { seed: 1, numRuns: 2000 })
})

test('unescaped text survives beside a stray %', () => {
  expect(parseQuery('a=é+100%')).toEqual([['a', 'é 100%']])
})

test.each([parseQuery, assertFewParameters])('%o allows 1,000 parameters, not counting empty ones', (check) => {
  expect(() => check('a&&'.repeat(1000))).not.toThrow()
  expect(() => check(`${'a&'.repeat(1000)}a`)).toThrow('1000 parameters')
})
