import { createRequire } from 'node:module'
import { pathToFileURL } from 'node:url'
import type { SourceMapSegment } from '@jridgewell/sourcemap-codec'
import type { Script } from '../../diagnostics/scripts.ts'
import { lineStarts } from '../../diagnostics/source.ts'
import { firstWhere } from '../code/search.ts'

const TOKEN = /[\p{ID_Continue}$]+|\S/gu

/** The comment that gives running code its source map. It is made by asking where each token came from, as errors do. */
export function sourceMapComment(code: string, script: Script): string {
  const { file, text } = script.source
  const offsetAt = script.anchoredOffsets?.() ?? script.sourceOffset
  // Editors, unlike V8, do not end a line at U+2028.
  const sourceLines = [0, ...Array.from(text.matchAll(/\n/g), ({ index }) => index + 1)]
  const lines = lineStarts(code).map((start, line, starts) => {
    const segments: SourceMapSegment[] = []
    let previous: number | undefined = -1
    for (const { index: column } of code.slice(start, starts[line + 1]).matchAll(TOKEN)) {
      const offset = offsetAt({ line: line + 1, column: column + 1 })
      if (offset === previous) continue
      previous = offset
      const row = firstWhere(sourceLines, (at) => at > (offset ?? 0)) - 1
      segments.push(offset === undefined ? [column] : [column, 0, row, offset - sourceLines[row]])
    }
    return segments
  })
  // Loaded here, since most processes never make a map.
  const { encode } = createRequire(import.meta.url)(
    '@jridgewell/sourcemap-codec',
  ) as typeof import('@jridgewell/sourcemap-codec')
  const map = {
    version: 3,
    sources: [pathToFileURL(file).href],
    sourcesContent: [text],
    names: [],
    mappings: encode(lines),
  }
  return `\n//# sourceMappingURL=data:application/json;base64,${Buffer.from(JSON.stringify(map)).toString('base64')}`
}
