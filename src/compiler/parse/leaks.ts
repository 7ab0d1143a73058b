import { exposedCode } from '../../diagnostics/compile-errors.ts'
import type { Source } from '../../diagnostics/source.ts'
import type { Lookahead } from './lookahead.ts'

const ATTRIBUTES = String.raw`(?:\s[^<>]{0,1000})?\s`
const SERVER_SCRIPT = String.raw`<script${ATTRIBUTES}(?:server(?=[\s/>=])|type\s*=\s*["']?application/perl)`
const CODE_TAG = String.raw`<perl(?=[\s>])|<(?:json|htmx|api)${ATTRIBUTES}perl(?=[\s>=])|<\w{1,20}${ATTRIBUTES}data-webdyne-perl\b`
const INLINE_CODE = String.raw`(?<!\\)(?:<\?(?!xml)|!\{!)`

const ANY_CODE = new RegExp(`${SERVER_SCRIPT}|${CODE_TAG}|${INLINE_CODE}`, 'i')

/** Whether text that is about to be sent holds anything that looks like the start of server code. */
export const holdsServerCode = (text: string): boolean => ANY_CODE.test(text)

/**
 * A quote, tag or element that is left open can swallow the server code after it, which would then go out as text.
 * The parser reports, in order, each range where code is allowed. Code between those ranges is refused. The check
 * searches the text on purpose, since it is for what the parser did not take as code.
 */
export class LeakCheck {
  readonly #source: Source
  readonly #ahead: Lookahead
  #checked = 0

  constructor(source: Source, ahead: Lookahead) {
    this.#source = source
    this.#ahead = ahead
  }

  /** For a range that is not sent: code, or a comment. Checks the text since the last range. */
  allowCode(start: number, end: number): void {
    const from = this.#checked
    this.#checked = Math.max(from, end)
    this.#refuse(this.#find(SERVER_SCRIPT, from, start) ?? this.#find(CODE_TAG, from, start))
  }

  /** For a range that the author sends as it is, as under `nosubst`. Only a server script is refused there. */
  allowCodeSamples(start: number, end: number): void {
    const from = Math.max(start, this.#checked)
    this.allowCode(start, end)
    this.#refuse(this.#find(SERVER_SCRIPT, from, end))
  }

  /** For a range that is sent only because its end is missing. Any code is refused there. */
  refuseCode(start: number, end: number): void {
    const inlineAt = this.#ahead.until(INLINE_CODE, start, end)
    const tagAt = this.#ahead.until(CODE_TAG, start, end)
    if (inlineAt < end || tagAt < end) this.#refuse(Math.min(inlineAt, tagAt))
  }

  hasServerScript(start: number, end: number): boolean {
    return this.#ahead.until(SERVER_SCRIPT, start, end) < end
  }

  /** Finds a start tag that has an end tag. One without, as in `title="the <perl> tag"`, is only a mention. */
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
