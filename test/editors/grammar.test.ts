import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { createHighlighter } from 'shiki'
import { afterAll, expect, test } from 'vitest'
import grammar from '../../editors/vscode/grammar.js'
import { inlineCodeOf, interpolationsOf } from '../../src/compiler/analyze/walk.ts'
import { parse } from '../../src/compiler/parse/index.ts'
import { Trace } from '../../src/compiler/parse/trace.ts'
import { BUILT_IN_TAGS } from '../../src/compiler/tags/index.ts'
import { PROJECT } from '../cli/run.ts'

const shiki = await createHighlighter({ themes: [], langs: ['html-derivative', 'typescript', grammar] })
afterAll(() => shiki.dispose())

/** The scopes of each character, as one string. */
function scopesOf(text) {
  const language = shiki.getLanguage('webdyne')
  let state = null
  return text.split('\n').flatMap((line) => {
    const { tokens, ruleStack } = language.tokenizeLine(line, state)
    state = ruleStack
    return Array.from({ length: line.length + 1 }, (_, at) =>
      (tokens.find(({ endIndex }) => endIndex > at) ?? tokens.at(-1)).scopes.join(' '),
    )
  })
}

const TEXT = /^text\.html\.webdyne$/
const KEYWORD = /source\.ts.* (?:storage\.type|keyword\.control)\S*\.ts$/
const NUMBER = /source\.ts.* constant\.numeric\.decimal\.ts$/
const OWN_TAG = /keyword\.control\.webdyne$/
const VARIABLE = /variable\.other\.webdyne$/
const NOT_OURS = /^(?!.*(?:source\.ts|(?:keyword\.control|variable\.other|embedded\.begin)\.webdyne))/

// The scopes are those of the character after `‸`.
test.for([
  ['<script server>‸const a = 1</script>', KEYWORD],
  ['<script lang="ts" type="application/perl">\n‸import "a"\n</script>', KEYWORD],
  ['<script ‸server></script>', /attribute-name/],
  ['<script server>const a = 1</script>‸a', TEXT],
  ['<script server>\nconst a = "</script>" + ‸1\n</script>', NUMBER],
  ['<script server>\n/* a\n‸b */\n</script>', /comment\.block\.ts/],
  ['<script server>const a = "‸${b}"</script>', /string\.quoted\.double\.ts$/],
  ['<script>const a = `‸${b}`</script>', NOT_OURS],
  ['<style>a::after { content: "‸${b}" }</style>', NOT_OURS],
  ['<script type="application/json">{ "a": ${‸1} }</script>', NUMBER],
  ['a\n‸__PERL__\n', OWN_TAG],
  ['a\n__TS__\n‸const a = 1', KEYWORD],
  ['<p>a __PERL__\n‸const a = 1', TEXT],
  ['${a + ‸1}', NUMBER],
  ['${f({ a: "}" })}‸a', TEXT],
  ['\\${‸a}', TEXT],
  ['<title>${‸1}</title>', NUMBER],
  ['<svg><text>${‸1}</text></svg>', NUMBER],
  ['<!-- ${‸1} <perl> -->', /comment\.block\.html$/],
  ...['$<‸a.b>', '+{‸a}', '*{‸HOME}', '^{‸path}'].map((page) => [page, VARIABLE]),
  ...['$<‸b>5</b>', '+{‸1}', '*{‸a}', '^{‸a}', '<?xml ‸version="1.0"?>'].map((page) => [page, NOT_OURS]),
  ...['<? ‸1 ?>', '<?= ‸1 ?>', '!{! ‸1 !}', '<? "?>" + ‸1 ?>'].map((page) => [page, NUMBER]),
  ['<?js ‸for (const a of b) { ?>', KEYWORD],
  ['<?js if (a) { ?>‸a<?js } ?>', TEXT],
  ['<?js\n  if (a) {\n    ‸const b = 1\n?>', KEYWORD],
  ['<?js\n  if (a) {\n?>‸a', TEXT],
  ['<perl>‸return 1</perl>', KEYWORD],
  ['<PERL\n  cache="1">\n‸1 // one</PERL>', NUMBER],
  ['<perl>1 // one</perl>‸a', TEXT],
  ['<perl\n  handler="f">‸return</perl>', TEXT],
  ['<perl handler="‸f"/>', /entity\.name\.function/],
  ['<perl handler="f" param="${‸1}"/>', NUMBER],
  ['<perl handler="f">${a}‸b</perl>', TEXT],
  ['<perl></perl>${a}<block>‸b', TEXT],
  ['<script server>f()</script>${a}‸b', TEXT],
  ['<htmx ...${{ a: ‸1 }}>', NUMBER],
  ['<perl require="a"/>‸return', TEXT],
  ['<json id="a" perl>‸1</json>', NUMBER],
  ['<htmx get="/perl">‸1</htmx>', TEXT],
  ['<div data-webdyne-perl>‸1</div>', NUMBER],
  ['<a title="a ${‸1}">', NUMBER],
  ['<a title="${f("a")} ‸b">', /string\.quoted\.double\.html$/],
  ['<a title="<?= a > 1 ?>" ‸href="b">', /attribute-name/],
  ['<a title="the ‸<perl> tag">', NOT_OURS],
  ['<a style="top: ${‸1}" >', NUMBER],
  ['<a onclick="go(${‸1})">', NUMBER],
  ['<a id=${‸1}>', NUMBER],
  ['<a ‸...${attrs}>', /spread/],
  ['<block if="${a > ‸1}">', NUMBER],
  ['<block if="${a > 1}">‸a</block>', TEXT],
  ['</‸block>', OWN_TAG],
  ['<‸blockquote>', /entity\.name\.tag\.html$/],
  ['<‸ui:card>', /support\.class\.component/],
  ['<ui:card ...${{ a: ‸1 }}/>', NUMBER],
  ['<pre nosubst>${‸1} </pre>', NOT_OURS],
  ['<pre nosubst><‸perl></pre>', NOT_OURS],
  ['<pre nosubst>${a}</pre>${‸1}', NUMBER],
  ['<input nosubst>${‸1}', NUMBER],
  ['# a\n#‸b\n', /comment\.line/],
  ['a\n#‸b\n', TEXT],
])('%j', ([page, scopes]) => {
  expect(scopesOf(page.replace('‸', ''))[page.indexOf('‸')]).toMatch(scopes)
})

test('each built-in tag is known', () => {
  const unknown = [...BUILT_IN_TAGS.keys()].filter((name) => !OWN_TAG.test(scopesOf(`<${name}>`)[1]))
  expect(unknown).toEqual(['textarea'])
})

const SAMPLES = ['pages', 'starter'].flatMap((folder) =>
  readdirSync(join(PROJECT, folder), { recursive: true })
    .filter((name) => /(?:^|\/)[^.]+\.(?:psp|inc)$/.test(name))
    .map((name) => `${folder}/${name}`),
)

const nodesIn = (nodes) => nodes.flatMap((node) => [node, ...nodesIn(node.children ?? [])])

test.for(SAMPLES)('the grammar and the parser agree on %s', (file) => {
  const text = readFileSync(join(PROJECT, file), 'utf8')
  const trace = new Trace()
  const options = { type: 'html', customTags: {}, componentPrefixes: ['ui'], isComponent: file.includes('/_ui/') }
  const tree = parse({ file, text }, { ...options, trace })
  const nodes = nodesIn(tree.nodes)
  const scopes = scopesOf(text)
  const where = (isWrong, spans) =>
    spans.flatMap(({ at, text: part }) => {
      const wrong = [...part.matchAll(/\S/g)].find(({ index }) => isWrong(scopes[at + index]))
      return wrong ? `${text.slice(at + wrong.index).split('\n', 1)}: ${scopes[at + wrong.index]}` : []
    })

  const code = [
    ...tree.sections,
    ...nodes.flatMap((node) => (node.type === 'statements' ? node.code : inlineCodeOf(node))),
  ]
  const holes = nodes.flatMap(interpolationsOf).map(({ at }) => ({ at, text: text[at] }))
  const prose = trace.text.map(({ start, end }) => ({ at: start, text: text.slice(start, end) }))
  expect(where((each) => !each.includes('source.ts'), code)).toEqual([])
  expect(where((each) => !each.includes('embedded.begin.webdyne'), holes)).toEqual([])
  expect(where((each) => /source\.ts|meta\.attribute/.test(each), prose)).toEqual([])
  expect(where((each) => each.includes('invalid.illegal'), [{ at: 0, text }])).toEqual([])
})
