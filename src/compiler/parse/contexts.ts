import { codeContexts } from '../../html/code.ts'
import type { Escape } from '../../html/contexts.ts'
import { cssContexts } from '../../html/css.ts'
import type { StatementsNode, TagNode, ValueNode } from '../tree.ts'
import type { Cursor, Token } from './cursor.ts'

/** A node that writes output, and so needs to know how to escape it. */
type Writer = ValueNode | StatementsNode | TagNode

export function writerOf(token: Token): Writer | undefined {
  if (token.type === 'open') return token.tag
  return token.type === 'value' || token.type === 'statements' || token.type === 'tag' ? token : undefined
}

function chooseEscapes(tokens: Token[], escapesOf: (literals: string[]) => Escape[]): void {
  const literals = ['']
  const writers: Writer[] = []
  for (const token of tokens) {
    const writer = writerOf(token)
    if (token.type === 'text') literals[literals.length - 1] += token.text
    else if (writer && writers.push(writer)) literals.push('')
  }
  if (writers.length === 0) return
  for (const [index, chosen] of escapesOf(literals).entries()) writers[index].place = { escape: chosen, markup: false }
}

/** Chooses the escaping of each value from the token `from` on, by the JavaScript or JSON around it. */
export const chooseCodeEscapes = (cursor: Cursor, from: number): void =>
  chooseEscapes(cursor.tokens.slice(from), codeContexts)

export const chooseCssEscapes = (cursor: Cursor): void => chooseEscapes(cursor.tokens, cssContexts)
