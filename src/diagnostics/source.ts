/** The text of a page or module, and the file it came from. */
export interface Source {
  readonly file: string
  readonly text: string
}

/** A location in a source. Line and column are worked out only when an error needs them. */
export interface SourceLocation {
  readonly source: Source
  readonly offset: number
}

/** Both count from 1. */
export interface Position {
  line: number
  column: number
}

export function positionOf(text: string, offset: number): Position {
  let line = 1
  let lineStart = 0
  for (let at = text.indexOf('\n'); at !== -1 && at < offset; at = text.indexOf('\n', at + 1)) {
    line++
    lineStart = at + 1
  }
  return { line, column: offset - lineStart + 1 }
}

/** Stack frames and source maps count all of these. */
const LINE_END = /\r\n?|[\n\u2028\u2029]/g

export const lineStarts = (text: string): number[] => [
  0,
  ...Array.from(text.matchAll(LINE_END), (end) => end.index + end[0].length),
]

/** The path for a message: relative if the file is under the current folder, and else absolute. */
export function displayPath(file: string): string {
  const folder = process.cwd()
  const isInside = file.startsWith(folder) && /[\\/]/.test(file.charAt(folder.length))
  return isInside ? file.slice(folder.length + 1) : file
}

export function describeLocation({ source, offset }: SourceLocation, file = displayPath(source.file)): string {
  const { line, column } = positionOf(source.text, offset)
  return `${file}:${line}:${column}`
}

/** A range of offsets in a text. `end` is exclusive. */
export interface Span {
  start: number
  end: number
}
