import { decodeHTML } from 'entities/decode'
import { unclosedComment } from '../../diagnostics/compile-errors.ts'
import { WebDyneError } from '../../diagnostics/error.ts'
import { PIECES_OF_CODE } from '../../diagnostics/limits.ts'
import { TEXT } from '../../html/contexts.ts'
import { escapeHtml } from '../../html/escape.ts'
import { findCommentEnd } from '../../html/raw-text.ts'
import { matchFrom } from '../code/search.ts'
import type { TreeNode } from '../tree.ts'
import type { Token } from './cursor.ts'
import { holdsServerCode } from './leaks.ts'
import { type Region, Scanner } from './scanner.ts'

const OUTLOOK_END = String.raw`<!--\s{0,9}(?:<!)?\[endif\]`
const OUTLOOK = new RegExp(String.raw`<!--\s{0,9}\[if[\s(!][^\]]{0,200}\]\s{0,9}-*>|${OUTLOOK_END}`, 'iy')
const KNOCKOUT = /<!--\s*(?:ko(?:\s|-->)|\/ko\s*-->)/y

/** Who reads the comment that starts here, such as Outlook or Knockout. Undefined for an ordinary comment. */
function clientOf({ text, isXml }: Scanner, at: number): 'outlook' | 'knockout' | undefined {
  if (isXml) return undefined
  return matchFrom(OUTLOOK, text, at) ? 'outlook' : matchFrom(KNOCKOUT, text, at) ? 'knockout' : undefined
}

/** Whether an Outlook or Knockout comment straight after `<start_html>` belongs in the body, and not in the head. */
export function opensBody(scanner: Scanner, at: number): boolean {
  const { text, ahead, limit } = scanner
  if (!clientOf(scanner, at) || ahead.find(OUTLOOK_END, at)?.start === at) return false
  // It goes where the first thing after the comments goes.
  const next = ahead.find(String.raw`-->\s*(?!\s|<!--)`, at)?.end ?? limit
  return !/^<(?:meta|link)[\s/>]/i.test(text.slice(next, next + 6))
}

/** `rules` are those of the markup around the comment. */
export function readComment(scanner: Scanner, at: number, rules: Region): void {
  const { options, leaks } = scanner
  let end = findCommentEnd(scanner.text, at)
  const client = end !== -1 && clientOf(scanner, at)
  if (end === -1 || end > scanner.limit) {
    if (scanner.hasSection && (end === -1 || scanner.markerStartsCode())) throw unclosedComment(scanner.location(at))
    if (end === -1 && options.storeComments) leaks.refuseCode(at, scanner.limit)
    if (end === -1) end = scanner.limit
    scanner.skipMarkersBefore(end)
  }
  leaks.allowCode(at, end)
  const hasValues = client === 'outlook' && !scanner.open.isVerbatim
  const sent = client && clientComment(scanner, at, end, hasValues ? rules : undefined)
  if (client && !sent) options.trace?.droppedComments.push(at)
  if (sent) scanner.replace(at, end, sent)
  else if (options.storeComments && !client && !leaks.hasServerScript(at, end)) scanner.at = end
  else dropComment(scanner, at, end)
}

/** What is sent for a comment that a client acts on. Nothing, if that would send server code. */
function clientComment(
  scanner: Scanner,
  at: number,
  end: number,
  rules: Region | undefined,
): Token | string | undefined {
  const comment = scanner.text.slice(at, end)
  // The markup stops at the closer, or at the `<!--` of `<!--[if !mso]><!-->`.
  const markupEnd = 4 + comment.slice(4).search(/<!--|--!?>$/)
  const nodes = rules ? parseInside(scanner, at + 4, at + markupEnd, rules) : []
  if (!nodes) return undefined
  const rest = rules ? comment.slice(markupEnd) : comment.slice(4)
  const text = (content: string): TreeNode => ({ type: 'text', at, text: content })
  const children = [text('<!--'), ...nodes, text(rest)]
  const literal = children.map((node) => (node.type === 'text' ? node.text : ' ')).join('')
  if (holdsServerCode(literal)) return undefined
  if (nodes.every(({ type }) => type === 'text')) return literal
  scanner.count(at, PIECES_OF_CODE * nodes.length)
  return { type: 'tag', at, name: '#comment', attributes: [], children, place: TEXT }
}

/** Parses the inside of a comment as a page of its own. Undefined unless it holds only text and values. */
function parseInside(outer: Scanner, start: number, end: number, rules: Region): TreeNode[] | undefined {
  const source = { file: outer.source.file, text: outer.text.slice(start, end) }
  const inner = new Scanner(source, { ...outer.options, onFault: undefined, trace: undefined })
  try {
    inner.scan(rules)
    inner.finish()
  } catch (error) {
    if (error instanceof WebDyneError) return undefined
    throw error
  }
  // A `<body>` in a comment is not the page's.
  const tokens = inner.tokens.filter(({ type }) => type !== 'landmark')
  const nodes = tokens.filter((token) => token.type === 'text' || token.type === 'value' || token.type === 'attribute')
  if (inner.sections.length > 0 || nodes.length < tokens.length) return undefined
  // Makes the offsets relative to the whole page.
  return JSON.parse(JSON.stringify(nodes), (key, value) => (/^(?:at|end|awaitAt)$/.test(key) ? value + start : value))
}

/** Leaves a comment out, and keeps the text on each side from joining into a tag, an entity or XML's `]]>`. */
function dropComment(scanner: Scanner, at: number, end: number): void {
  const before = scanner.text.slice(Math.max(scanner.copied, at - 40), at)
  const after = scanner.text.slice(end, end + 4)
  let sealed = /^\S/.test(after) ? before.replace(/<$/, '&lt;') : before
  if (/^(?:[\w#;]|<!--)/.test(after)) sealed = sealed.replace(/&#?\w*$/, (start) => escapeHtml(decodeHTML(start)))
  if (scanner.isXml && /^(?:[\]>]|<!--)/.test(after)) sealed = sealed.replace(/\]$/, '&#93;')
  scanner.replace(at - before.length, end, sealed)
  if (scanner.breakDroppedAt === at) scanner.breakDroppedAt = end
}

const SPACE_OR_COMMENT = /\s+|<!--.*?-->/gsy

/** Drops the white space and comments before an XML declaration, which must open its document. */
export function trimBeforeXmlDeclaration(tokens: Token[]): void {
  const blanks = []
  for (const token of tokens) {
    if (token.type !== 'text') continue
    const rest = token.text.replace(SPACE_OR_COMMENT, '')
    if (rest === '') blanks.push(token)
    else {
      if (!/^<\?xml\s/.test(rest)) return
      for (const blank of blanks) blank.text = ''
      token.text = rest
      return
    }
  }
}
