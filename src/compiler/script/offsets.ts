import { SourceMap, type SourceMapPayload } from 'node:module'
import { lineStarts, type Position } from '../../diagnostics/source.ts'
import { type Dialect, stripTypes, TYPESCRIPT_MODULE } from './strip-types.ts'

/** An offset in compiled code, as a stack frame would give it. */
export function positionInCode(code: string, offset: number): Position {
  const starts = lineStarts(code.slice(0, offset))
  return { line: starts.length, column: offset - starts[starts.length - 1] + 1 }
}

/** Maps a position in the running code to an offset in `text`. The source map is made at the first call. */
export function scriptOffsets(text: string, dialect: Dialect = TYPESCRIPT_MODULE) {
  let map: SourceMap | undefined
  let starts: number[] | undefined
  return ({ line, column }: Position): number | undefined => {
    // The first line is the loader's.
    if (line < 2) return undefined
    map ??= new SourceMap(stripTypes(text, dialect, true).map as SourceMapPayload)
    starts ??= lineStarts(text)
    const entry = map.findEntry(line - 2, column - 1)
    // Before a line's first entry, Node gives the last one of the line above.
    if (!('originalLine' in entry) || entry.generatedLine !== line - 2) return undefined
    return starts[entry.originalLine] + entry.originalColumn
  }
}
