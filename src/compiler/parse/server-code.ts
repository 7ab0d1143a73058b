import { exposedCode } from '../../diagnostics/compile-errors.ts'
import type { Source } from '../../diagnostics/source.ts'
import type { Lookahead } from './lookahead.ts'

const ATTRIBUTES = String.raw`(?:\s[^<>]{0,1000})?\s`
const SERVER_SCRIPT = String.raw`<script${ATTRIBUTES}(?:server(?=[\s/>=])|type\s*=\s*["']?application/perl)`
const CODE_TAG = String.raw`<perl(?=[\s>])|<(?:json|htmx|api)${ATTRIBUTES}perl(?=[\s>=])|<\w{1,20}${ATTRIBUTES}data-webdyne-perl\b`
const INLINE_CODE = String.raw`(?<!\\)(?:<\?(?!xml)|!\{!)`

const ANY_CODE = new RegExp(`${SERVER_SCRIPT}|${CODE_TAG}|${INLINE_CODE}`, 'i')

/** Whether text that would be sent has anything in it that starts as server code does. */
export const holdsServerCode = (text: string): boolean => ANY_CODE.test(text)

/**
 * A quote, tag or element that is left open can swallow the server code after it, which would then go out as text.
 * The parser tells this of each stretch that may rightly hold code, in order, and code anywhere else is refused.
 */
export class ServerCode {
  readonly #source: Source
  readonly #ahead: Lookahead
  #checked = 0

  constructor(source: Source, ahead: Lookahead) {
    this.#source = source
    this.#ahead = ahead
  }

  /** The stretch was read as code, or is left out. */
  unsent(start: number, end: number): void {
    const from = this.#checked
    this.#checked = Math.max(from, end)
    this.#refuse(this.#find(SERVER_SCRIPT, from, start) ?? this.#find(CODE_TAG, from, start))
  }

  /** The author shows the stretch as it is. Only a server script is out of place there. */
  shown(start: number, end: number): void {
    const from = Math.max(start, this.#checked)
    this.unsent(start, end)
    this.#refuse(this.#find(SERVER_SCRIPT, from, end))
  }

  /** The stretch would be shown only because its end is missing. */
  swallowed(start: number, end: number): void {
    const inlineAt = this.#ahead.until(INLINE_CODE, start, end)
    const tagAt = this.#ahead.until(CODE_TAG, start, end)
    if (inlineAt < end || tagAt < end) this.#refuse(Math.min(inlineAt, tagAt))
  }

  hasServerScript(start: number, end: number): boolean {
    return this.#ahead.until(SERVER_SCRIPT, start, end) < end
  }

  /** With no end tag to match, as in `title="the <perl> tag"`, it is only a mention. */
  #find(pattern: string, from: number, to: number): number | undefined {
    const { text } = this.#source
    for (let at = this.#ahead.until(pattern, from, to); at < to; at = this.#ahead.until(pattern, at + 1, to)) {
      const name = text.slice(at + 1, at + 22).split(/\W/, 1)[0]
      if (this.#ahead.isEndTagNext(name.toLowerCase(), at + 1, text.length)) return at
    }
    return undefined
  }

  #refuse(offset: number | undefined): void {
    if (offset !== undefined) throw exposedCode({ source: this.#source, offset })
  }
}
