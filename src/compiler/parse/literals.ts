import { decodeHTMLAttribute } from 'entities/decode'
import { badLiteral, literalTooDeep } from '../../diagnostics/compile-errors.ts'
import { MAX_LITERAL_DEPTH } from '../../diagnostics/limits.ts'
import { matchFrom } from '../code/search.ts'
import type { Interpolation, Value } from '../tree.ts'
import type { Cursor } from './cursor.ts'
import { isEscapedInterpolationAt, readInterpolation } from './interpolations.ts'

const CLOSERS: Record<string, string> = { '(': ')', '[': ']', '{': '}', '<': '>' }
/** Numbers that print exactly as they are written. Only these are numbers as a map's key, and `007` is always text. */
const NUMBER = /^-?(?:0|[1-9]\d{0,14})(?:\.\d*[1-9])?$/
const LOOSE_NUMBER = /^[+-]?(?:(?:0|[1-9]\d{0,14})(?:\.\d+)?|\.\d+)(?:e[+-]?\d{1,2})?$/i
const WORD_END = /[\s,'"()[\]{}]|=>|=&gt;/y

export const isLiteralAt = (text: string, at: number): boolean => /^[@%]\{/.test(text.slice(at, at + 2))

/** Reads `@{…}` or `%{…}`. */
export function readLiteral(cursor: Cursor, at: number): { value: Value; end: number } {
  const reader = new LiteralReader(cursor, at)
  return { value: reader.items(0)[0], end: reader.at }
}

export const textValue = (literals: string[], holes: Interpolation[]): Value => {
  const decoded = literals.map((literal) => decodeHTMLAttribute(literal))
  return holes.length === 0 ? { kind: 'constant', value: decoded[0] } : { kind: 'text', literals: decoded, holes }
}

class LiteralReader {
  at: number
  readonly #cursor: Cursor

  constructor(cursor: Cursor, at: number) {
    this.#cursor = cursor
    this.at = at
  }

  /** One item, or the several of a `qw()` or of parentheses. */
  items(depth: number): Value[] {
    if (depth > MAX_LITERAL_DEPTH) throw literalTooDeep(this.#cursor.location(this.at))
    const start = this.at
    this.#cursor.count(start)
    const opener = this.#take(/[@%]\{|[[{(]|qw\s*[([{</|]|['"]/y)
    if (opener === undefined) return [this.#word()]
    const last = opener[opener.length - 1]
    const closer = CLOSERS[last] ?? last
    if (opener.startsWith('qw')) return this.#words(closer, start)
    if (last === '"' || last === "'") return [this.#quoted(closer, start)]
    const items = this.#sequence(closer, depth + 1)
    if (opener === '(') return items
    if (opener === '@{' || opener === '[') return [{ kind: 'list', items }]
    const isKey = (key: Value, index: number) => index % 2 === 1 || key.kind === 'constant' || key.kind === 'text'
    if (items.length % 2 === 1)
      throw badLiteral(this.#cursor.location(this.at - 1), '`=>` and a value for the last key')
    if (!items.every(isKey)) throw badLiteral(this.#cursor.location(start), 'text or a number for each key')
    const pairs = items.flatMap((key, index): Array<[Value, Value]> => (index % 2 ? [] : [[key, items[index + 1]]]))
    return [{ kind: 'map', entries: pairs }]
  }

  #sequence(closer: string, depth: number): Value[] {
    const items: Value[] = []
    for (this.#take(/\s*/y); !this.#takeChar(closer); this.#take(/\s*/y)) {
      for (const item of this.items(depth)) items.push(item)
      this.#take(/\s*/y)
      const isLast = this.#cursor.text[this.at] === closer
      if (!isLast && !this.#take(/,|=>|=&gt;/y)) this.#expected(`\`,\` or \`${closer}\``)
    }
    return items
  }

  #words(closer: string, start: number): Value[] {
    const { text } = this.#cursor
    const words: Value[] = []
    for (this.#take(/\s*/y); !this.#takeChar(closer); this.#take(/\s*/y)) {
      this.#cursor.count(this.at)
      words.push(this.#text(() => text[this.at] === closer || /\s/.test(text[this.at]), closer, start))
    }
    return words
  }

  #quoted(quote: string, start: number): Value {
    const value = this.#text(() => this.#cursor.text[this.at] === quote, quote, start)
    this.at++
    return value
  }

  #word(): Value {
    const start = this.at
    const value = this.#text(() => this.#sees(WORD_END), '}', start)
    if (this.at === start) this.#expected('a value')
    if (value.kind !== 'constant' || typeof value.value !== 'string') return value
    const isKey = this.#sees(/\s*=(?:>|&gt;)/y)
    if (!isKey && /^(?:undef|null)$/.test(value.value)) return { kind: 'constant', value: null }
    const isNumber = NUMBER.test(value.value) || (!isKey && LOOSE_NUMBER.test(value.value))
    return isNumber ? { kind: 'constant', value: Number(value.value) } : value
  }

  /** Reads text and interpolations until `isEnd` is true. If it never is, the error points at `start`. */
  #text(isEnd: () => boolean, closer: string, start: number): Value {
    const { text } = this.#cursor
    const literals = ['']
    const holes: Interpolation[] = []
    for (;;) {
      if (this.at >= this.#cursor.limit)
        throw badLiteral(this.#cursor.location(Math.min(start, this.#cursor.limit)), `a closing \`${closer}\``)
      if (isEnd()) return textValue(literals, holes)
      const found = '$+*^!<'.includes(text[this.at]) ? readInterpolation(this.#cursor, this.at) : undefined
      if (found) {
        holes.push(found.interpolation)
        literals.push('')
        this.at = found.end
        continue
      }
      const next = this.at + 1
      if (text[this.at] === '\\' && (/['"\\]/.test(text.charAt(next)) || isEscapedInterpolationAt(text, next)))
        this.at++
      literals[literals.length - 1] += text[this.at++]
    }
  }

  #sees(pattern: RegExp): boolean {
    return matchFrom(pattern, this.#cursor.text, this.at) !== null
  }

  #take(pattern: RegExp): string | undefined {
    const taken = matchFrom(pattern, this.#cursor.text, this.at)?.[0]
    this.at += taken?.length ?? 0
    return taken
  }

  #takeChar(char: string): boolean {
    if (this.#cursor.text[this.at] !== char) return false
    this.at++
    return true
  }

  #expected(wanted: string): never {
    throw badLiteral(this.#cursor.location(Math.min(this.at, this.#cursor.limit)), wanted)
  }
}
