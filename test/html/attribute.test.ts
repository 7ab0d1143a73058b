import { describe, expect, test } from 'vitest'
import { dataAttribute } from '../../src/html/attribute.ts'

describe('an attribute from an object of data', () => {
  test.for([
    ['a', 'title', '"<', '&quot;&lt;'],
    ['a', 'HREF', 'javascript:f()', 'about:invalid'],
    ['a', 'hx-get', '/a?b=1&c', '/a?b=1&amp;c'],
    ['img', 'srcset', 'a.png 1x, javascript:f() 2x', 'a.png 1x, about:invalid 2x'],
    ['a', 'class', ['a', false, { b: true, c: false }], 'a b'],
    ['a', 'style', { fontSize: '2em', color: null }, 'font-size:2em'],
    ['a', 'aria-hidden', true, 'true'],
    ['a', 'download', true, true],
    ['input', 'required', 'yes', true],
    ['input', 'required', 0, undefined],
    ['a', 'title', null, undefined],
    ['a', 'title', false, undefined],
  ])('<%s %s> of %j', ([element, name, value, content]) => {
    expect(dataAttribute(element, name, value)).toBe(content)
  })

  test('is read as its siblings say', () => {
    expect(dataAttribute('input', 'value', new Date(0), { type: 'month' })).toBe('1970-01')
    expect(dataAttribute('input', 'value', new Date(0), { type: 'date' })).toBe('1970-01-01')
    expect(dataAttribute('meta', 'content', '0;url=js:a', { 'http-equiv': 'Refresh' })).toBe('0;url=about:invalid')
    expect(dataAttribute('meta', 'content', '5 tips: rest', { name: 'description' })).toBe('5 tips: rest')
  })

  test.for([
    ...['', 'a b', 'a="', 'a>', 'a/'].map((name) => [name, 'bad-attribute-name']),
    ...['onClick', 'hx-on', 'data-hx-vals', '@click', ':a', 'x-data', 'srcdoc'].map((name) => [name, 'code-in-data']),
  ])('cannot be named %j', ([name, code]) => {
    expect(() => dataAttribute('a', name, 'b')).toThrow(expect.objectContaining({ code }))
  })
})
