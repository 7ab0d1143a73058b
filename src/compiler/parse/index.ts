import type { Source } from '../../diagnostics/source.ts'
import { syntaxOf } from '../../html/page-types.ts'
import type { CompileOptions } from '../options.ts'
import type { Tree, TreeNode } from '../tree.ts'
import { Backticks } from './backticks.ts'
import { chooseCalendarEscapes, withCalendarLines } from './calendar.ts'
import { trimBeforeXmlDeclaration } from './comments.ts'
import { chooseCodeEscapes, chooseCssEscapes } from './contexts.ts'
import { chooseCsvEscapes } from './csv.ts'
import { markupRegion, textRegion } from './markup.ts'
import { nest } from './nest.ts'
import { Scanner } from './scanner.ts'

/** Source text to a tree. */
export function parse(source: Source, options: CompileOptions): Tree {
  const syntax = syntaxOf(options.type)
  const isMarkup = syntax === 'html' || syntax === 'xml'
  const scanner = new Scanner(source, options)
  if (isMarkup) {
    dropHashLines(scanner)
    scanner.scan(markupRegion(scanner))
  } else {
    const backticks = syntax === 'js' ? new Backticks() : undefined
    scanner.scan({ ...textRegion({ escape: 'plain', markup: false }), hasNoElements: true, backticks })
  }
  scanner.finish()
  if (isMarkup) trimBeforeXmlDeclaration(scanner.tokens)
  if (syntax === 'js' || syntax === 'json') chooseCodeEscapes(scanner, 0)
  if (syntax === 'css') chooseCssEscapes(scanner)
  if (syntax === 'ics') chooseCalendarEscapes(scanner.tokens)
  const nodes = nest(source, syntax === 'csv' ? chooseCsvEscapes(scanner.tokens) : scanner.tokens)
  if (options.isComponent && isMarkup) trim(nodes)
  return {
    file: source.file,
    type: options.type,
    nodes: syntax === 'ics' ? withCalendarLines(nodes) : nodes,
    sections: scanner.sections,
    tagNames: [...scanner.tagNames],
  }
}

/** The white space around a component's markup would show beside one that is used inside a line of text. */
function trim(nodes: TreeNode[]): void {
  const shown = nodes.filter((node) => !(node.type === 'tag' && node.name === 'props'))
  for (const [ordered, space] of [
    [shown, /^[ \t\n]+/],
    [shown.toReversed(), /(?<![ \t\n])[ \t\n]+$/],
  ] as const) {
    for (const node of ordered) {
      if (node.type === 'text') node.text = node.text.replace(space, '')
      if (node.type !== 'text' || node.text !== '') break
    }
  }
}

/** Drops the `#` lines that open a page. Not for types such as CSS and CSV, where `#main {` is content. */
function dropHashLines(scanner: Scanner): void {
  const { text, limit } = scanner
  let end = 0
  while (end < limit && text[end] === '#') end = text.indexOf('\n', end) + 1 || limit
  scanner.drop(0, end)
}
