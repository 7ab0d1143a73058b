import { QuoteType, type Tokenizer, type TokenizerCallbacks } from 'htmlparser2'
import { MAX_ATTRIBUTES } from '../diagnostics/limits.ts'
import { createTokenizer } from './tokenizer.ts'

export interface AttributeSpan {
  /** As written. */
  name: string
  start: number
  end: number
  /** Absent for a bare attribute. */
  value?: { start: number; end: number; quote: string }
}

export interface StartTag {
  /** In lower case. */
  name: string
  start: number
  nameEnd: number
  end: number
  attributes: AttributeSpan[]
  selfClosing: boolean
}

/** Finds the next stretch in `[from, to)` that is not markup, such as code, whatever quotes and brackets it holds. */
export type FindOpaque = (from: number, to: number, tag: StartTag) => { start: number; end: number } | undefined

const QUOTES: Partial<Record<QuoteType, string>> = { [QuoteType.Single]: "'", [QuoteType.Double]: '"' }

/** Reads start tags with htmlparser2's tokenizer, which is fed a filler in place of each opaque stretch. */
export class StartTagReader {
  readonly #text: string
  readonly #tokenizer: Tokenizer
  #tag!: StartTag
  #valueStart = -1

  constructor(text: string) {
    this.#text = text
    this.#tokenizer = createTokenizer(this.#callbacks())
  }

  /** `end` is -1 if the text runs out first, or the tag has too many attributes. */
  read(start: number, findOpaque?: FindOpaque): StartTag {
    const text = this.#text
    const tag: StartTag = { name: '', start, nameEnd: -1, end: -1, attributes: [], selfClosing: false }
    this.#tag = tag
    this.#valueStart = -1
    this.#tokenizer.reset()
    let bracketEnd = start
    for (let at = start; tag.end === -1 && at < text.length && tag.attributes.length <= MAX_ATTRIBUTES; ) {
      if (bracketEnd <= at) bracketEnd = text.indexOf('>', at) + 1 || text.length
      const opaque = findOpaque?.(at, bracketEnd, tag)
      const plain = text.slice(at, opaque?.start ?? bracketEnd)
      this.#tokenizer.write(opaque ? plain + 'x'.repeat(opaque.end - opaque.start) : plain)
      at = opaque?.end ?? bracketEnd
    }
    return tag
  }

  #callbacks(): Partial<TokenizerCallbacks> {
    const finish = (index: number): void => {
      this.#tag.end = this.#tag.start + index + 1
      this.#tokenizer.pause()
    }
    return {
      onopentagname: (from, to) => {
        const tag = this.#tag
        tag.nameEnd = tag.start + to
        tag.name = this.#text.slice(tag.start + from, tag.nameEnd).toLowerCase()
      },
      onattribname: (from, to) => {
        const [start, end] = [this.#tag.start + from, this.#tag.start + to]
        const count = this.#tag.attributes.push({ name: this.#text.slice(start, end), start, end })
        if (count > MAX_ATTRIBUTES) this.#tokenizer.pause()
        this.#valueStart = -1
      },
      onattribdata: (from) => {
        if (this.#valueStart === -1) this.#valueStart = this.#tag.start + from
      },
      onattribend: (type, to) => {
        const attribute = this.#tag.attributes.at(-1)
        if (!attribute || type === QuoteType.NoValue) return
        const quote = QUOTES[type] ?? ''
        attribute.end = this.#tag.start + to
        attribute.value = { start: this.#valueStart, end: attribute.end - quote.length, quote }
      },
      onopentagend: finish,
      onselfclosingtag: (index) => {
        this.#tag.selfClosing = true
        finish(index)
      },
    }
  }
}

export const findAttribute = (tag: StartTag, name: string): AttributeSpan | undefined =>
  tag.attributes.find((attribute) => attribute.name.toLowerCase() === name)

/** An attribute's value as written: empty if it is bare, undefined if it is absent. */
export function attributeText(text: string, tag: StartTag, name: string): string | undefined {
  const attribute = findAttribute(tag, name)
  return attribute && (attribute.value ? text.slice(attribute.value.start, attribute.value.end) : '')
}

/** Reads `a=1/>` as `a="1" />`. */
export function splitLastSlash(text: string, tag: StartTag): void {
  const last = tag.attributes.at(-1)
  const value = last?.value
  if (!value || value.quote || value.end !== tag.end - 1 || text[value.end - 1] !== '/') return
  last.end = --value.end
  tag.selfClosing = true
}

/** The space to write after an attribute that may be dropped or written bare, if its neighbours would otherwise join. */
export function gapAfter(text: string, tag: StartTag, { end }: AttributeSpan): string {
  if (/[\s>]/.test(text[end])) return ''
  const mayJoin = !text.startsWith('/>', end) || tag.attributes.some(({ value }) => value?.quote === '')
  return mayJoin ? ' ' : ''
}

/** Where the white space before an attribute starts. */
export function leadStart(text: string, attribute: AttributeSpan): number {
  let start = attribute.start
  while (/[ \t\n\f\r]/.test(text[start - 1])) start--
  return start
}
