// The inputs of limits.js. `prepare(count, folder)` makes one of that size, and gives the function to time.
import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import express from 'express'

const numbered = (count, make) => Array.from({ length: count }, (_, index) => make(index)).join('')
const fields = (count) => numbered(count, (index) => `${index ? '&' : ''}a${index}=1`)

/** Source that repeats: its name, the repeated part, how many pieces that is, and what goes around it. */
const DYNAMIC = [
  ['variables', '<p>${a}</p>', 1],
  ['long paths', `\${nil${'.field'.repeat(9)}}`, 10],
  ['inline code', '<? vars.a + 1 ?>', 3],
  ['code that waits', '<? await self.params.a ?>', 3],
  ['attributes', '<a href="${a}?b=${a}" title="${a}">', 3],
  ['values in one attribute', '${a}', 1, '<a title="', '">'],
  ['values in one URL', '${a}/', 1, '<a href="', '">'],
  ['list items', '1,', 1, '<perl param="@{', '}">1</perl>'],
  ['<perl> tags', '<perl>print(1)</perl>', 3],
  ['handlers with bodies', '<perl handler=f>${a}</perl>', 5, '', '<script server>const f = () => ({})</script>'],
  ['loops', '<block each="${list}">${a}</block><block else>b</block>', 11],
  ['named blocks', '<block name=a><? 1 ?></block>', 7, '<?js ?>'],
  ['<?js', '<?js if (vars.a) { ?><? params.a ?><?js } // c ?>', 9],
  ['static tags', '<perl static>1</perl>', 3],
  ['form controls', '<textfield name=a value="${a}">', 4],
  ['server scripts', '<script server>var a // b</script>', 1],
]

const PLAIN = [
  ['markup', '<p class="a">Some <b>text</b></p>\n'],
  ['comments', 'a<!-- b -->'],
  ['JSON scripts', '<script type="application/json">{}</script>'],
  ['scripts with no end tag', '<script src=a>'],
  ['scripts with comments', '<script><!-- <script></script>'],
  ['end tags with no >', '</script ', '<script>'],
  ['prices', '$<b>5</b>'],
  ['openers that are text', '+{ *{ ^{ $< <! '],
  ['escaped openers', '\\${a}\\<? '],
  ['mentions of <perl>', '<a title="<perl>">'],
  ['nosubst', '<i nosubst>${a}</i>'],
  ['blanks in a tag', ' ', '<script src=a', 'b/>'],
  ['one long string in code', 'a', '<? "', '?>".length ?>'],
  ['CSV', 'a,"b",', '${a}', '', 'a.csv.psp'],
  ['a data URL in CSS', 'a', 'a{b:${a};c:url("', '")}', 'a.css.psp'],
  ['a long string in JSON', 'a', '[${a},"', '"]', 'a.json.psp'],
]

const BROKEN = [
  ['<? with no end', '<? ', 'unclosed-code'],
  ['<?js with no end', '<?js ', 'unclosed-code'],
  ['<perl> with no end', '<perl>', 'unclosed-code'],
  ['${ with no end', '${', 'unclosed-substitution'],
  ['quotes with no end', '<block a="', 'too-many-attributes'],
  ['broken code under nosubst', '<br nosubst a="<? ">', 'unclosed-code'],
]

export function casesFor({ renderFile, renderString, webdyne }, limits) {
  const { MAX_SOURCE_BYTES, MAX_DYNAMIC_PIECES, MAX_TAG_DEPTH, MAX_INCLUDE_DEPTH, MAX_PARAMETERS, MAX_CODE_TOKENS } =
    limits
  const vars = { a: 'a', nil: null, list: [1] }

  const page = (make, filename) => (count) => {
    const source = make(count)
    return () => renderString(source, { vars, filename })
  }
  const repeated = (part, before = '', after = '', filename = undefined) =>
    page((count) => before + part.repeat(count) + after, filename)
  const filling = (part) => Math.floor((MAX_SOURCE_BYTES - 200) / part.length / 10) * 10

  const file = (count, folder) => {
    writeFileSync(join(folder, `${count}.psp`), 'a'.repeat(count))
    return () => renderFile(join(folder, `${count}.psp`))
  }
  const includes = (count, folder) => {
    const name = (depth) => `${count}-${depth}.psp`
    for (let depth = 0; depth <= count; depth++)
      writeFileSync(join(folder, name(depth)), depth < count ? `<include file="${name(depth + 1)}">` : 'end')
    return () => renderFile(join(folder, name(0)))
  }
  const rows = (count) => {
    const list = Array.from({ length: count }, (_, id) => ({ id, name: `<${id}>` }))
    return () => renderString('<block each="${list}"><a href="/${id}">${name}</a></block>', { vars: { list } })
  }
  const request =
    (make, times = 1) =>
    async (count, folder) => {
      writeFileSync(join(folder, 'a.psp'), '+{a0}')
      const app = express().use(webdyne({ root: folder, errorShow: false }))
      app.use((error, _req, res, _next) => res.status(error.status).end())
      const server = app.listen(0, '127.0.0.1').unref()
      await once(server, 'listening')
      const { query = '', body } = make(count)
      const init = body && { method: 'POST', body, headers: { 'content-type': 'application/x-www-form-urlencoded' } }
      return async () => {
        for (let left = times; left > 0; left--) {
          const response = await fetch(`http://127.0.0.1:${server.address().port}/a?${query}`, init)
          await response.arrayBuffer()
          if (!response.ok) throw new Error(`status ${response.status}`)
        }
      }
    }
  const refusal = (name, prepare, size, outcome) => ({ kind: 'refusal', name, prepare, size, outcome })
  const largest = (name, prepare, size) => ({ kind: 'largest', name, prepare, size })
  const growth = (name, prepare, size, outcome) => ({ kind: 'growth', name, prepare, size, outcome })
  const nested = (tag) => page((count) => `${tag.repeat(count)}<? 1 ?>`)
  const codeSection = repeated('void 1\n', '\n__PERL__\n')
  const deepAndWide = page((count) => '<?js ?><block name=a display>'.repeat(250) + '<? vars.a ?>'.repeat(count))

  return [
    refusal('source size', file, MAX_SOURCE_BYTES + 1, 'source-too-large'),
    refusal('source size, 100 MiB', file, 100 * 1024 * 1024, 'source-too-large'),
    refusal('nested tags', nested('<block display>'), MAX_TAG_DEPTH + 1, 'tags-too-deep'),
    refusal('nested tags, a file full', nested('<block>'), filling('<block>'), 'too-many-pieces'),
    refusal('nested includes', includes, MAX_INCLUDE_DEPTH + 1, 'includes-too-deep'),
    refusal('nested lists', repeated('[', '<perl param="@{'), filling('['), 'literal-too-deep'),
    refusal('nested code', repeated('(', '<? ', ' ?>'), 100_000, 'code-too-deep'),
    refusal('nested code, a file full', repeated('(', '<? ', ' ?>'), filling('('), 'code-too-long'),
    refusal('attributes of one tag', repeated(' a', '<p', '>'), filling(' a'), 'too-many-attributes'),
    refusal('generated code', deepAndWide, 10_000, 'page-too-large'),
    refusal('code section', codeSection, filling('void 1\n'), 'code-too-long'),
    refusal(
      'query parameters',
      request((count) => ({ query: fields(count) })),
      MAX_PARAMETERS + 1,
      'status 413',
    ),
    refusal(
      'form parameters',
      request((count) => ({ body: fields(count) })),
      50_000,
      'status 413',
    ),
    refusal(
      'postMax',
      request((count) => ({ body: 'a'.repeat(count) })),
      512 * 1024 + 1,
      'status 413',
    ),
    ...DYNAMIC.map(([name, part, , ...around]) =>
      refusal(name, repeated(part, ...around), filling(part), 'too-many-pieces'),
    ),
    ...BROKEN.map(([name, part, outcome]) => refusal(name, repeated(part), filling(part), outcome)),

    largest('source size', file, MAX_SOURCE_BYTES),
    largest('nested loops', nested('<block each="${list}" as=a>'), MAX_TAG_DEPTH),
    largest('nested blocks with <?js', nested('<?js ?><block display>'), 50),
    largest('data in the code section', repeated('1,', '\n__PERL__\nconst data = [', ']'), MAX_CODE_TOKENS / 2 - 10),
    largest('nested includes', includes, MAX_INCLUDE_DEPTH),

    growth('code section', codeSection, MAX_CODE_TOKENS / 2 - 10),
    growth('<?js in a comment with no end', repeated(`<?js /* ${'a'.repeat(1000)} ?>`), 8000, 'syntax'),
    growth('rows', rows, 1_000_000),
    growth(
      'parameters',
      request((count) => ({ body: fields(count) }), 200),
      MAX_PARAMETERS,
    ),
    ...DYNAMIC.map(([name, part, pieces, ...around]) =>
      growth(name, repeated(part, ...around), Math.floor((MAX_DYNAMIC_PIECES - 10) / pieces / 10) * 10),
    ),
    ...PLAIN.map(([name, part, ...around]) => growth(name, repeated(part, ...around), filling(part))),
  ]
}
