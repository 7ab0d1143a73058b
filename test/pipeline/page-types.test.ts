import { expect, test } from 'vitest'
import { serve } from '../support/site.ts'

async function answer(type, source, q, init) {
  const site = await serve({ [`a.${type}.psp`]: source })
  return site.get(`/a.${type}?${new URLSearchParams({ q })}`, init)
}

test.each([
  ['xml', /^application\/xml/],
  ['svg', /^image\/svg\+xml/],
  ['json', /^application\/json/],
  ['csv', /^text\/csv/],
  ['txt', /^text\/plain/],
  ['js', /^text\/javascript/],
  ['css', /^text\/css/],
])('a page of %s has its type, and goes whole to a partial request', async (type, expected) => {
  const { headers, text } = await answer(type, '<body>é</body>', '', { headers: { 'hx-request': 'true' } })
  expect(headers['content-type']).toMatch(expected)
  expect(text).toBe('<body>é</body>')
})

test.each([
  [
    'xml',
    '<?xml version="1.0"?><a b="+{q}">+{q}</a>',
    '<\n\x01',
    '<?xml version="1.0"?><a b="&lt;&#10;\ufffd">&lt;\n\ufffd</a>',
  ],
  [
    'xml',
    '<title>+{q}</title><link>x</link><textarea name="t"/>',
    '&',
    '<title>&amp;</title><link>x</link><textarea name="t"/>',
  ],
  [
    'svg',
    '<a href="+{q}"><text>+{q}</text></a>',
    'javascript:<',
    '<a href="about:invalid"><text>javascript:&lt;</text></a>',
  ],
  ['csv', '+{q},x\n', 'a\n"b"', '"a\n""b""",x\n'],
  ['csv', '"+{q}"', '@SUM("x")', `"'@SUM(""x"")"`],
  ['csv', '<block each="@{-1, 2}" as=n>${n},+{q}\n</block>', 'a', '-1,a\n2,a\n'],
  ['txt', 'a < b +{q} <perl>params.q</perl>', '<&>', 'a < b <&> <&>'],
])('%s: %j', async (type, source, q, expected) => {
  expect((await answer(type, source, q)).text).toBe(expected)
})

const AWKWARD = '"\'`\\\n\u2028</script>${x}'

test('JSON takes a value inside or outside quotes', async () => {
  const { text } = await answer(
    'json',
    '{"a": "+{q}", "b": <? [params.q] ?>, "c": <json perl>({ n: 1 })</json>}',
    AWKWARD,
  )
  expect(JSON.parse(text)).toEqual({ a: AWKWARD, b: [AWKWARD], c: { n: 1 } })
})

test('so does JavaScript', async () => {
  const { text } = await answer('js', `return ['+{q}', "+{q}", +{q}, 1 < 2]`, AWKWARD)
  expect(new Function(text)()).toEqual([AWKWARD, AWKWARD, AWKWARD, true])
})

test('a value cannot leave its place in a style sheet', async () => {
  const { text } = await answer('css', 'a { color: +{q} }', 'red; } b { x: url(y)')
  expect(text.slice('a {'.length, -1)).not.toMatch(/(?<!\\)[;{}]|url\(/)
})
