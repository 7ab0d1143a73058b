import fc from 'fast-check'
import iconv from 'iconv-lite'
import { expect, test } from 'vitest'
import { decodeSource, sourceFromString } from '../../src/compiler/decode.ts'
import { errorFrom } from '../support/folder.ts'

const decode = (bytes) => decodeSource(Buffer.from(bytes), '/a.psp').text
const little = (text) => Buffer.from(text, 'utf16le')
const ENCODINGS = {
  'UTF-8': (text) => Buffer.from(text),
  'UTF-8 with a mark': (text) => Buffer.from(`\uFEFF${text}`),
  'UTF-16 LE': little,
  'UTF-16 BE': (text) => little(text).swap16(),
  'UTF-16 LE with a mark': (text) => little(`\uFEFF${text}`),
  'UTF-16 BE with a mark': (text) => little(`\uFEFF${text}`).swap16(),
}

test.each(Object.entries(ENCODINGS))('reads %s', (_, encode) => {
  for (const text of ['', 'a', '<p>é € 😀</p>\n', `<p>${'日本語の一文。'.repeat(20)}</p>`, '<p>Привет, мир</p>']) {
    expect(decode(encode(text))).toBe(text)
  }
  expect(decode(encode('a\r\nb\rc\n\r\r\n'))).toBe('a\nb\nc\n\n\n')
})

test('leaves the bytes that it was given alone', () => {
  const bytes = little('\uFEFFabc').swap16()
  decodeSource(bytes, '/a.psp')
  expect(bytes).toEqual(little('\uFEFFabc').swap16())
})

test.each(['café', '€5 – “so” ™', '“CAFÉ”', '«\u00a0café\u00a0»', '„Gruß“'])('reads %s in Windows-1252', (text) => {
  expect(decode(iconv.encode(`${text}\r\n`, 'windows-1252'))).toBe(`${text}\n`)
})

test.each([
  ['shift_jis', '<meta charset="Shift_JIS"><p>日本語の表示、ソ</p>'],
  ['gbk', '<meta http-equiv="Content-Type" content="text/html; charset=gb2312"><p>联通网络，你好</p>'],
  ['windows-1251', '<!-- <meta charset="koi8-r"> --><META CHARSET=windows-1251><p>Привет</p>'],
  ['iso-8859-2', "<?xml version='1.0' encoding='ISO-8859-2'?><a>Łódź</a>"],
  ['iso-8859-15', '@charset "iso-8859-15"; a::after { content: "€" }'],
  ['iso-8859-7', `<start_html meta="%{ charset => 'iso-8859-7' }">Γειά`],
  ['windows-1252', '<meta charset="iso-8859-1">€5 “so”'],
  ['windows-1252', '<meta charset="utf-8">café'],
  ['windows-1252', '<meta charset="unheard-of">café'],
  ['utf-8', '<meta charset="windows-1251">Привет'],
])('reads %s in %s', (encoding, text) => {
  expect(decode(iconv.encode(text, encoding))).toBe(text)
})

test('reads ISO-2022-JP, though it is valid UTF-8', () => {
  expect(decode('<meta charset="iso-2022-jp">\x1b$BF|K\\\x1b(B')).toBe('<meta charset="iso-2022-jp">日本')
})

test('points at a byte that does not fit the declared encoding', () => {
  const withStray = (text, byte) => errorFrom(() => decode([...Buffer.from(text), byte, 0x20]))
  expect(withStray('<meta charset="euc-jp">\nab', 0xa4)).toMatchObject({ code: 'not-text', line: 2, column: 3 })
  expect(withStray('<meta charset="koi8-r">\nПривет, мир', 0xe9)).toMatchObject({ code: 'mixed-encodings', line: 2 })
})

test('keeps an odd control character in UTF-8', () => {
  expect(decode('<p>a\0b\x01</p>')).toBe('<p>a\0b\x01</p>')
})

test('points at a stray byte in UTF-8', () => {
  const bytes = Buffer.concat([Buffer.from('é\r\n😀 caf'), Buffer.of(0xe9), Buffer.from('!')])
  expect(errorFrom(() => decode(bytes))).toMatchObject({ code: 'mixed-encodings', line: 2, column: 7 })
  const marked = [0xef, 0xbb, 0xbf, ...Array(9).fill(0xe9)]
  expect(errorFrom(() => decode(marked))).toMatchObject({ code: 'mixed-encodings', line: 1, column: 1 })
})

test.each([
  ['an image', Buffer.from('89504e470d0a1a0a0000000d49484452', 'hex')],
  ['zeros', Buffer.alloc(64)],
  ['UTF-32', iconv.encode('<p>a</p>', 'utf-32le')],
  ['UTF-32 with a mark', iconv.encode('\uFEFF<p>a</p>', 'utf-32le')],
  ['UTF-16 that is cut short', little('\uFEFFabc').subarray(0, -1)],
  ['half a surrogate pair', little('\uFEFFa\ud83db')],
])('refuses %s', (_, bytes) => {
  expect(errorFrom(() => decode(bytes))).toMatchObject({ code: 'not-text', file: '/a.psp' })
})

test('takes 8 MiB and no more', () => {
  const limit = 8 * 1024 * 1024
  expect(decode(Buffer.alloc(limit, 'a'))).toHaveLength(limit)
  expect(errorFrom(() => decode(Buffer.alloc(limit + 1, 'a'))).code).toBe('source-too-large')
  expect(errorFrom(() => sourceFromString('é'.repeat(limit / 2 + 1), 'a')).code).toBe('source-too-large')
})

test('a string is treated as a file would be', () => {
  expect(sourceFromString('\uFEFFa\r\nb\r', 'x')).toEqual({ file: 'x', text: 'a\nb\n' })
})

test('any bytes give text or a placed error', () => {
  const property = fc.property(fc.uint8Array(), (bytes) => {
    try {
      return !decode(bytes).includes('\r')
    } catch (error) {
      return ['not-text', 'mixed-encodings'].includes(error.code) && error.line >= 1 && error.column >= 1
    }
  })
  fc.assert(property, { seed: 1, numRuns: 500 })
})
