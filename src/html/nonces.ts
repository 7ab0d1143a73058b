import { randomBytes } from 'node:crypto'
import type { PageType } from './page-types.ts'
import { createTokenizer } from './tokenizer.ts'

const MAY_NEED_NONCE = /<(?:script|style|link)/i
const LOADS_CODE = /\b(?:stylesheet|modulepreload|preload)\b/i

export const createNonce = (): string => randomBytes(16).toString('hex')

/** Whether a browser runs the scripts of such a page. */
export const takesNonces = (type: PageType): boolean => type === 'html' || type === 'svg'

/** Where the name ends in each start tag of a script or a style that has no nonce of its own. */
export function findNonceOffsets(markup: string): number[] {
  const offsets: number[] = []
  if (!MAY_NEED_NONCE.test(markup)) return offsets
  let [element, attribute, nameEnd] = ['', '', 0]
  let [isCode, hasNonce] = [false, false]
  const endTag = (): void => void (isCode && !hasNonce && offsets.push(nameEnd))
  createTokenizer({
    onopentagname(from, to) {
      element = markup.slice(from, to).toLowerCase()
      nameEnd = to
      isCode = element === 'script' || element === 'style'
      hasNonce = false
    },
    onattribname(from, to) {
      attribute = markup.slice(from, to).toLowerCase()
      hasNonce ||= attribute === 'nonce'
    },
    onattribdata(from, to) {
      isCode ||= element === 'link' && attribute === 'rel' && LOADS_CODE.test(markup.slice(from, to))
    },
    onopentagend: endTag,
    onselfclosingtag: endTag,
  }).write(markup)
  return offsets
}

export const nonceAttribute = (nonce: string | undefined): string => (nonce ? ` nonce="${nonce}"` : '')

/** Gives the nonce, if there is one, to all scripts and styles. Only for markup that the author or the engine wrote. */
export function withNonce(markup: string, nonce: string | undefined): string {
  if (nonce === undefined) return markup
  const starts = [0, ...findNonceOffsets(markup)]
  return starts.map((start, index) => markup.slice(start, starts[index + 1])).join(nonceAttribute(nonce))
}
