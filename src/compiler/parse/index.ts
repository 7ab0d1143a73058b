import type { Source } from '../../diagnostics/source.ts'
import type { CompileOptions } from '../options.ts'
import type { Tree } from '../tree.ts'
import { Backticks } from './backticks.ts'
import { placeInCode, placeInCss } from './contexts.ts'
import { placeInCsv } from './csv.ts'
import { markupRegion, wordsRegion } from './markup.ts'
import { nest } from './nest.ts'
import { Scanner } from './scanner.ts'

/** Source text to a tree. */
export function parse(source: Source, options: CompileOptions): Tree {
  const { type } = options
  const scanner = new Scanner(source, options)
  if (type === 'html' || scanner.isXml) {
    dropHashLines(scanner)
    scanner.scan(markupRegion(scanner))
  } else {
    const backticks = type === 'js' ? new Backticks() : undefined
    scanner.scan({ ...wordsRegion({ escape: 'plain', markup: false }), hasNoElements: true, backticks })
  }
  scanner.finish()
  if (type === 'js' || type === 'json') placeInCode(scanner, 0)
  if (type === 'css') placeInCss(scanner)
  const tokens = type === 'csv' ? placeInCsv(scanner.tokens) : scanner.tokens
  return {
    file: source.file,
    type,
    nodes: nest(source, tokens),
    sections: scanner.sections,
    tagNames: [...scanner.tagNames],
  }
}

/** Not for the other types, where `#main {` or `#,name` is content. */
function dropHashLines(scanner: Scanner): void {
  const { text, limit } = scanner
  let end = 0
  while (end < limit && text[end] === '#') end = text.indexOf('\n', end) + 1 || limit
  scanner.drop(0, end)
}
