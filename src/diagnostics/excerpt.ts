import { positionOf, type SourceLocation } from './source.ts'

export interface ExcerptLine {
  number: number
  text: string
  /** On the faulty line: the white space that brings a caret under the fault. */
  caretIndent?: string
}

const WIDTH = 120
const WIDE = /[\p{Script=Han}\p{Script=Hiragana}\p{Script=Katakana}\p{Script=Hangul}\p{Emoji_Presentation}]/u

function blankOut(char: string): string {
  if (char === '\t') return char
  if (/\p{Mark}/u.test(char)) return ''
  return WIDE.test(char) ? '  ' : ' '
}

/** The lines around a location. Long lines are cut to a window that holds the location. */
export function excerptAt({ source, offset }: SourceLocation, before = 3, after = 2): ExcerptLine[] {
  const { line, column } = positionOf(source.text, offset)
  const first = Math.max(1, line - before)
  const from = column > WIDTH - 20 ? column - WIDTH / 2 : 0
  const lead = from > 0 ? '…' : ''
  const lines = source.text.split('\n', line + after).slice(first - 1)
  while (first + lines.length - 1 > line && lines.at(-1)?.trim() === '') lines.pop()
  return lines.map((whole, index) => {
    const number = first + index
    const text = lead + whole.slice(from, from + WIDTH) + (whole.length > from + WIDTH ? '…' : '')
    if (number !== line) return { number, text }
    return { number, text, caretIndent: Array.from(lead + whole.slice(from, column - 1), blankOut).join('') }
  })
}
