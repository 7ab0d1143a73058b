import fc from 'fast-check'
import { expect, test } from 'vitest'
import { compile, renderString, WebDyneError } from '../../src/index.ts'

const joined = (part, maxLength) => fc.array(part, { maxLength, size: 'max' }).map((parts) => parts.join(''))

test('HTML without WebDyne syntax comes out byte for byte', async () => {
  const words = fc
    .oneof(joined(fc.constantFrom(...'<>&;"\'`=/\\{}$+*^!?@%#-]a \n\t'), 8), fc.fullUnicodeString({ maxLength: 6 }))
    .filter((text) => !/[$+*^!]\{|\$<|<[?!]|[$+*^!<]$|\r/.test(text))
  const name = fc.constantFrom('a', 'P', 'svg', 'clipPath', 'br', 'pre', 'head', 'body', 'form', 'meta', 'x-y', 'title')
  const attribute = fc
    .tuple(
      fc.constantFrom(' href', '\nID', ' @click', ' :a', ' style', '/b', ' name'),
      fc.constantFrom('"', "'", ''),
      words,
    )
    .map(([lead, quote, value]) => (value ? `${lead}=${quote}${value}${quote}` : lead))
  const part = fc.oneof(
    words,
    fc.tuple(name, joined(attribute, 3), fc.constantFrom('>', '/>', ' >', '')).map((parts) => `<${parts.join('')}`),
    name.map((each) => `</${each}>`),
    fc.tuple(fc.constantFrom('script', 'style'), words).map(([each, text]) => `<${each}>${text}\${a}</${each}>`),
    fc.constantFrom('<!DOCTYPE html>', '<![CDATA[a]]>', '&amp;', '&copy'),
  )
  // In a tag that is left open, `<script>` is no element, and the `${a}` after it would be a variable.
  const isPlain = (page) =>
    !page.includes('${a}') || !/<[^>]*<(?:script|style)>|["'].*<(?:script|style)>|<title|\]\]/s.test(page)
  const property = fc.asyncProperty(joined(part, 8).filter(isPlain), async (markup) => {
    const page = `x${markup}`
    const output = await renderString(page).catch((error) => error.code)
    // The one refusal: an open tag has swallowed a script, which could have been a server script.
    fc.pre(!(/^unclosed-(?:tag|quote)$/.test(output) && page.includes('<script')))
    expect(output).toBe(page)
  })
  await fc.assert(property, { seed: 1, numRuns: 1000 })
})

const PIECES = [
  ...'<? <?= <?js ?> !{! !} ${ ${a} +{q} $<a> @{ %{ qw( => <!-- --> /> </ // /* */ return await vars print self'.split(
    ' ',
  ),
  ...['<perl>', '</perl>', '<perl handler="f">', '<perl param="', '<block display>', '<block else>', '</block>'],
  ...['<block name="b">', '<block each="@{1}" as="a">', '<block static>', '<script server>', '<script>', '</script>'],
  ...['<a href="', '<a onclick=', '">', '<pre nosubst>', '<div data-webdyne-perl>', '</div>', '<textarea name=a>'],
  ...[
    '<?js if (1) { ?>',
    '<?js } ?>',
    '<?js [1].map(() => { ?>',
    '<?js }) ?>',
    '<?js var self, say ?>',
    '<? vars.a ?>',
  ],
  ...[
    '<?js await 1 ?>',
    '<? print(1) ?>',
    '<? await 1 ?>',
    '<start_html>',
    '<end_html>',
    '<htmx force>',
    '\n__PERL__\n',
  ],
  ...'<>{}()"\'`\\,;=1a \n\0',
]

test('any source compiles and loads, or gives an error with a position', async () => {
  let compiled = 0
  const type = fc.constantFrom('', '', '', '.xml', '.json', '.csv', '.js', '.css')
  const property = fc.asyncProperty(joined(fc.constantFrom(...PIECES), 7), type, async (page, extension) => {
    const options = { filename: `a${extension}.psp`, vars: { a: 1 } }
    try {
      compile(page, { filename: options.filename })
    } catch (error) {
      expect(error).toBeInstanceOf(WebDyneError)
      expect(page.split('\n')[error.line - 1].length + 1).toBeGreaterThanOrEqual(error.column)
      return
    }
    compiled++
    const error = await renderString(page, options).then(
      () => undefined,
      (thrown) => thrown,
    )
    expect(error?.code).not.toBe('syntax')
    expect(error?.reason ?? '').not.toContain('$$')
  })
  await fc.assert(property, { seed: 1, numRuns: 2500 })
  expect(compiled).toBeGreaterThan(500)
})
