import type { Escape } from '../../html/contexts.ts'
import type { TagNode, TextNode, ValueNode } from '../tree.ts'
import { writerOf } from './contexts.ts'
import type { Token } from './cursor.ts'

type FieldPart = TextNode | ValueNode | TagNode

const text = (at: number, content: string): TextNode => ({ type: 'text', at, text: content })
const contextOf = (chosen: Escape) => ({ escape: chosen, markup: false })

const isValue = (token: Token): token is ValueNode | TagNode =>
  token.type === 'value' || (token.type === 'tag' && token.name === 'perl' && !!token.code)

/** Chooses the escaping of each value of a CSV page, and adds quotes to the fields that need them. */
export function chooseCsvEscapes(tokens: Token[]): Token[] {
  const literal = tokens.map((token) => (token.type === 'text' ? token.text : '')).join('')
  const header = /[^\n ].*/.exec(literal)?.[0] ?? ''
  const fields = new Fields([',', ';', '\t'].find((char) => header.includes(char)) ?? ',')
  const [first, second] = tokens.filter(({ type }) => type !== 'statements')
  const isBeforeQuotedField = second?.type === 'text' && /^"[^"\n]*"/.test(literal)
  for (const token of tokens) {
    if (token === first && isValue(token) && isBeforeQuotedField) fields.addBom(token)
    else fields.add(token)
  }
  return fields.finish()
}

class Fields {
  readonly #separator: string
  readonly #placed: Token[] = []
  /** The field so far, if it has no quotes. */
  #bare: FieldPart[] = []
  /** In or just after quotes. `start` lasts until the field has text. */
  #quoted: 'start' | 'rest' | 'closed' | undefined

  constructor(separator: string) {
    this.#separator = separator
  }

  add(token: Token): void {
    const quoted = this.#quoted === 'closed' ? undefined : this.#quoted
    if (token.type === 'text') this.#addText(token)
    else if (isValue(token) && !quoted) this.#bare.push(token)
    else {
      const writer = writerOf(token)
      if (writer) writer.place = contextOf(quoted ? `csv-${quoted}` : 'csv')
      this.#endField()
      this.#placed.push(token)
    }
  }

  /** A value that opens the page and is no part of the first field, so it can only be a byte order mark. */
  addBom(value: ValueNode | TagNode): void {
    value.place = contextOf('csv-bom')
    this.#placed.push(value)
  }

  finish(): Token[] {
    this.#endField()
    return this.#placed
  }

  /** Only the text before the first separator and after the last can share a field with a value. */
  #addText({ at, text: content }: TextNode): void {
    let first = -1
    let fieldStart = 0
    for (let index = 0; index < content.length; index++) {
      const isFieldStart = index === fieldStart && (first !== -1 || this.#bare.length === 0)
      if (!this.#endsBareText(content[index], isFieldStart)) continue
      if (first === -1) first = index
      fieldStart = index + 1
    }
    if (first !== -1) {
      if (first > 0) this.#bare.push(text(at, content.slice(0, first)))
      this.#endField()
      this.#placed.push(text(at, content.slice(first, fieldStart)))
    }
    if (fieldStart < content.length) this.#bare.push(text(at, content.slice(fieldStart)))
  }

  /** Follows the quotes. False for a character of a field that has none. */
  #endsBareText(char: string, isFieldStart: boolean): boolean {
    const before = this.#quoted
    if (before === 'start' || before === 'rest') {
      if (char === '"') this.#quoted = 'closed'
      else if (char.trim() !== '') this.#quoted = 'rest'
      return true
    }
    const opens = char === '"' && isFieldStart
    this.#quoted = opens ? (before === 'closed' ? 'rest' : 'start') : undefined
    return opens || char === '\n' || char === this.#separator
  }

  /** A field that mixes values with anything else gains quotes. */
  #endField(): void {
    const field = this.#bare
    this.#bare = []
    const gainsQuotes = field.length > 1 && field.some(({ type }) => type !== 'text')
    let isStart = true
    if (gainsQuotes) this.#placed.push(text(field[0].at, '"'))
    for (const part of field) {
      if (part.type !== 'text') part.place = contextOf(!gainsQuotes ? 'csv' : isStart ? 'csv-start' : 'csv-rest')
      else if (gainsQuotes) {
        isStart &&= part.text.trim() === ''
        part.text = part.text.replaceAll('"', '""')
      }
      this.#placed.push(part)
    }
    if (gainsQuotes) this.#placed.push(text(field[0].at, '"'))
  }
}
