// Finds a slip in a tag that should start server code, such as `<scirpt server>` or `< perl>`. To the parser it is an
// ordinary tag or plain text, so this searches the text.

import { closest } from '../../diagnostics/suggest.ts'
import { readInline } from '../code/inline.ts'
import { closerAfterCode } from './code.ts'
import type { Cursor } from './cursor.ts'
import { DOCUMENT_END } from './lookahead.ts'
import { classifyCode, type NearMiss } from './markers.ts'

const SERVER_SCRIPT = '<script server>'
const PERL = '<perl>'

const TAG_LIKE = /(<[ \t]{0,9}|^(?=script\s))([a-z][\w:-]{0,15})(\s[^<>]{0,200})?>/gim

const isNear = (word: string, ...known: string[]): boolean => known.includes(word) || !!closest(word, known)

/** The tag that one of this name may stand for. */
function tagMeantBy(name: string): string | undefined {
  if (isNear(name, 'perl')) return PERL
  return isNear(name, 'script', 'server', 'scriptserver', 'serverscript') ? SERVER_SCRIPT : undefined
}

const saysServer = (words: string): boolean =>
  words.split(/[^a-z]+/).some((word) => word.includes('server') || word === 'perl' || isNear(word, 'server'))

/** Whether what follows the tag is code that no author would mean as text. */
function startsCode(cursor: Cursor, name: string, { end: start, meant }: NearMiss): boolean {
  const { source, ahead, limit } = cursor
  const endTag = new RegExp(String.raw`</(?:${name}|script|perl)\s*>`, 'gi')
  const closer = ahead.find(endTag.source, start) && closerAfterCode(cursor, endTag, start)
  const end = Math.min(closer?.start ?? ahead.until(DOCUMENT_END, start, limit), limit)
  // A parse costs about as much as a thousand characters do, however short the code.
  cursor.chargeLookahead(start, end + 1000)
  const reading = classifyCode(source, { start, end })
  if (reading === 'declarations') return true
  if (reading === 'prose' || meant === SERVER_SCRIPT) return false
  const code = readInline(source, start, end)
  return 'form' in code && (code.form !== 'expression' || code.awaitAt !== undefined)
}

/** Call it once all text is in `tokens`, since a slip in a comment or in code is not sent. */
export function findMisspeltTag(cursor: Cursor): NearMiss | undefined {
  const guesses = new Map<string, string | undefined>()
  for (const match of cursor.text.slice(0, cursor.limit).matchAll(TAG_LIKE)) {
    const [written, opener] = match
    const [name, attributes] = [match[2].toLowerCase(), match[3]?.toLowerCase() ?? '']
    if (opener === '<' && (name === 'script' || name === 'perl')) continue
    if (!guesses.has(name)) guesses.set(name, tagMeantBy(name))
    const alias = /data-web\S*/.exec(attributes)?.[0]
    const meant = alias && closest(alias, ['data-webdyne-perl']) ? `<${name} data-webdyne-perl>` : guesses.get(name)
    if (!meant || (meant === SERVER_SCRIPT && !saysServer(name + attributes)) || !cursor.canLookAhead) continue
    const slip = { start: match.index, end: match.index + written.length, written, meant }
    if (!startsCode(cursor, name, slip)) continue
    cursor.chargeLookahead(0)
    if (cursor.tokens.some((token) => token.type === 'text' && token.text.includes(written))) return slip
  }
  return undefined
}
