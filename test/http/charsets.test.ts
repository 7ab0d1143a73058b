import iconv from 'iconv-lite'
import { describe, expect, test } from 'vitest'
import { echo, formData, JSON_TYPE, LAST_PART, MULTIPART, part, reading, serve } from '../support/server.ts'

const asBytes = (text, charset) => iconv.encode(text, charset).toString('latin1')
const typed = (charset) => `\r\nContent-Type: text/plain; charset=${charset}`
const postParts = async (...parts) =>
  (await serve(echo())).post(Buffer.from(parts.join('') + LAST_PART, 'latin1'), MULTIPART)

describe('a multipart field', () => {
  test.for([
    ['windows-1252', '€ “é”'],
    ['ISO-8859-1', '€é'],
    ['"Shift_JIS"', '日本語'],
    ['koi8-r', 'Привет'],
    ['utf-16le', 'é日'],
    ['utf-8', 'é日'],
  ])('is read in the %s that its part names', async ([label, text]) => {
    const bytes = asBytes(text, label.replaceAll('"', '').replace('ISO-8859-1', 'cp1252'))
    const { fields } = await postParts(part(`name=a${typed(label)}`, bytes), part('name=b', asBytes('é', 'utf8')))
    expect(Object.fromEntries(fields)).toEqual({ a: text, b: 'é' })
  })

  test.for([0, 4])('is read in the charset of a `_charset_` at place %i, as are names', async (place) => {
    const sent = asBytes('日本', 'shift_jis')
    const parts = [
      part(`name="${sent}"`, sent),
      part(`name=own${typed('utf-8')}`, asBytes('é', 'utf8')),
      part(`name=f; filename="${sent}.txt"`, 'x'),
      part("name=g; filename*=UTF-8''%C3%A9.txt", 'y'),
    ]
    const { fields, files } = await postParts(...parts.toSpliced(place, 0, part('name=_charset_', 'Shift_JIS')))
    expect(Object.fromEntries(fields)).toEqual({ 日本: '日本', own: 'é', _charset_: 'Shift_JIS' })
    expect(files.map(([, filename]) => filename)).toEqual(['日本.txt', 'é.txt'])
  })

  test.for([part(`name=a${typed('klingon')}`, 'x'), part('name=_charset_', 'klingon')])(
    'in an unknown charset gets 415 (%#)',
    async (sent) => {
      expect(await postParts(sent)).toMatchObject({ status: 415, reason: expect.stringContaining('klingon') })
    },
  )
})

test.for([
  ['', '{"a":"caf\xe9"}', 400],
  ['; charset=utf-8', '{"a":"\xed\xa0\x80"}', 400],
  ['; charset=utf-16le', '1\x002', 400],
  ['; charset=shift_jis', '"\x93"', 400],
  ['; charset=latin1', '{"a":"caf\xe9"}', 200],
  ['', '\xef\xbb\xbf{"a":"\xef\xbf\xbd"}', 200],
])('JSON%s of the bytes %j gets %i', async ([parameter, sent, status]) => {
  const { post } = await serve(echo())
  const answer = await post(Buffer.from(sent, 'latin1'), { 'content-type': JSON_TYPE['content-type'] + parameter })
  expect(answer.status).toBe(status)
})

describe('upload.text()', () => {
  async function textOf(bytes, encoding) {
    const limits = { postMax: 1000, uploads: { maxFiles: 1, maxFileSize: 1e7 } }
    const read = async ({ uploads }, res) => res.json({ text: await uploads[0].upload.text(encoding) })
    const { text, reason } = await (await serve(reading(read, limits))).post(formData(['f', bytes, 'f.csv']))
    return text ?? reason
  }

  test.for([
    ['shift_jis', '日本語'],
    ['windows-1251', 'Привет'],
    ['utf16le', '日本'],
    ['windows-1252', 'Ã©'],
  ])('reads %s when told to', async ([encoding, text]) => {
    expect(await textOf(iconv.encode(text, encoding), encoding)).toBe(text)
  })

  test('refuses an unknown encoding', async () => {
    expect(await textOf('a', 'klingon')).toContain('The encoding of `text()`')
  })

  test.for([1, 100_000])('a stray byte after %i rows of UTF-8 harms nothing else', async (count) => {
    const rows = 'Zoë,Bodø,a\n'.repeat(count)
    expect(await textOf(Buffer.concat([Buffer.from(rows), Buffer.from([0x92])]))).toBe(`${rows}\ufffd`)
  })

  test('Windows-1252 that is partly UTF-8 by chance stays Windows-1252', async () => {
    expect(await textOf(iconv.encode('“CAFÉ” à 5 €', 'cp1252'))).toBe('“CAFÉ” à 5 €')
  })
})
