import type { Dialect } from './drivers/driver.ts'
import { noStatement, ownPlaceholder, ownTransaction, unclosedQuote, valueInName, valuesInScript } from './errors.ts'

/** Where a value goes. Numbers are positions among the template's values. */
export type Slot =
  | { kind: 'value'; index: number }
  /** The whole of `in (…)`, those words included. */
  | { kind: 'list'; index: number; isNegated: boolean }
  /** A quoted string with values in it, which is bound as one. */
  | { kind: 'text'; pieces: Array<string | number> }

export interface Plan {
  parts: Array<string | Slot>
  /** The first word, in lower case. */
  verb: string
  isRead: boolean
  /** Whether it holds several statements. */
  isScript: boolean
}

/** Stands for a value while the text is read. SQL cannot hold it. */
const HOLE = '\0'

const STRING = /'[^']*(?:''[^']*)*'/.source
const WORD = /[\p{L}_][\p{L}\p{N}_$]*/u.source
const IN_LIST = /(?:not\s+)?in\s*(?:\(\s*\0\s*\)|\0)/.source

const tokenizer = (quoted: RegExp, placeholder: RegExp): RegExp =>
  new RegExp(
    [
      /(?<comment>--[^\n]*|\/\*[\s\S]*?(?:\*\/|$))/.source,
      `(?<string>${STRING})`,
      `(?<quoted>"(?:[^"]|"")*"|${quoted.source}|(?:[xbn]|u&)${STRING})`,
      `(?<list>${IN_LIST})`,
      `(?<word>${WORD})`,
      `(?<placeholder>${placeholder.source})`,
      '\\s+|[^]',
    ].join('|'),
    'giu',
  )

const TOKENS: Record<Dialect, RegExp> = {
  sqlite: tokenizer(/`[^`]*`|\[[^\]]*\]/, /\?\d*|[$:@]\w+/),
  postgres: tokenizer(/e'(?:[^'\\]|''|\\[\s\S])*'|\$(?<tag>[a-z_]\w*|)\$[\s\S]*?\$\k<tag>\$/, /\$\d+/),
}

const CONTROLS_TRANSACTION = /^(?:begin|start|commit|rollback|abort|savepoint|release)$/
const READS = /^(?:select|values|with|explain)$/
const WRITES = /^(?:insert|update|delete|merge|into)$/

/** Reads just enough SQL to know what each value stands in: code, a string, a name or a comment. */
export function scan(literals: readonly string[], dialect: Dialect): Plan {
  if (literals.some((literal) => literal.includes(HOLE))) throw noStatement()
  const parts: Plan['parts'] = []
  const verbs: string[] = []
  let index = 0
  let isAtStart = true
  let hasWrite = false
  const addText = (text: string): void => {
    if (typeof parts.at(-1) === 'string') parts[parts.length - 1] += text
    else parts.push(text)
  }

  for (const match of literals.join(HOLE).matchAll(TOKENS[dialect])) {
    const [token] = match
    const { comment, string, quoted, list, word, placeholder } = match.groups ?? {}
    const pieces = token.split(HOLE)
    if (comment !== undefined || token.trim() === '') {
      index += pieces.length - 1
      addText(comment === undefined ? token : ' ')
      continue
    }
    if (placeholder) throw ownPlaceholder(token)
    if (token === "'" || token === '"') throw unclosedQuote()
    if (isAtStart && pieces.length > 1) throw noStatement()
    if (isAtStart && token !== ';') verbs.push(token.toLowerCase())
    isAtStart = token === ';'
    hasWrite ||= word !== undefined && WRITES.test(word.toLowerCase())

    if (pieces.length === 1) addText(token)
    else if (quoted) throw valueInName()
    else if (list) parts.push({ kind: 'list', index: index++, isNegated: /^not/i.test(token) })
    else if (!string) parts.push({ kind: 'value', index: index++ })
    else {
      const texts = token.slice(1, -1).replaceAll("''", "'").split(HOLE)
      parts.push({ kind: 'text', pieces: texts.flatMap((text, at) => (at === 0 ? [text] : [index++, text])) })
    }
  }

  const [verb] = verbs
  if (verb === undefined) throw noStatement()
  // Later on, `end` closes the body of a trigger.
  const control = verb === 'end' ? verb : verbs.find((each) => CONTROLS_TRANSACTION.test(each))
  if (control) throw ownTransaction(control)
  const isScript = verbs.length > 1
  if (isScript && parts.length > 1) throw valuesInScript()
  return { parts, verb, isScript, isRead: !isScript && !hasWrite && READS.test(verb) }
}
