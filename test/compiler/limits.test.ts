import { expect, test } from 'vitest'
import { compilePage } from '../../src/compiler/index.ts'
import { MAX_ATTRIBUTES, MAX_CODE_TOKENS, MAX_DYNAMIC_PIECES, MAX_TAG_DEPTH } from '../../src/diagnostics/limits.ts'
import { renderString } from '../../src/index.ts'
import { errorOf } from './tables.ts'

const TOO_MANY = MAX_DYNAMIC_PIECES + 1

test.for([
  ['values in text', '${a}'.repeat(TOO_MANY), 'too-many-pieces'],
  ['values in one attribute', `<a b="${'${a}'.repeat(TOO_MANY)}">`, 'too-many-pieces'],
  ['items of a list', `<block each="@{${'1,'.repeat(TOO_MANY)}}">`, 'too-many-pieces'],
  ['attributes', `<a${' b'.repeat(MAX_ATTRIBUTES + 1)}>`, 'too-many-attributes'],
  ['code', `\n__PERL__\n${'1;'.repeat(MAX_CODE_TOKENS)}`, 'code-too-long'],
  ['generated code', '<?js ?><block name=a>'.repeat(100) + '<? a ?>'.repeat(2000), 'page-too-large'],
])('too much is refused: %s', async ([, page, code]) => {
  expect(await errorOf(page)).toMatchObject({ code, line: expect.any(Number) })
})

test('tags may nest to the limit', async () => {
  expect(await renderString(`${'<block each="@{1}" as="n">'.repeat(MAX_TAG_DEPTH)}\${n}`)).toBe('1')
})

test('a caller that collects faults gets each in turn, up to a limit', () => {
  const codes = []
  const onFault = (error) => codes.push(error.code)
  const options = { type: 'html', storeComments: false, dtd: '', htmlParam: {}, customTags: {}, onFault }
  compilePage({ file: 'a.psp', text: '${} <? 1 1 ?> <block display="a"></block>' }, options)
  expect(codes).toEqual(['expression-in-variable', 'syntax', 'bad-flag'])
  expect(() => compilePage({ file: 'a.psp', text: '<? '.repeat(1000) }, options)).toThrow('never closed')
})
