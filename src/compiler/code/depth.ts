import jsTokens from 'js-tokens'
import { codeTooDeep } from '../../diagnostics/compile-errors.ts'
import type { Spot } from '../../diagnostics/source.ts'

/** Shorter code cannot reach the limit. */
const ALWAYS_SAFE_LENGTH = 1000
const MAX_DEPTH = 3000
const BRACKET_WEIGHT = 3

const OPENERS = new Set(['(', '[', '{'])
const CLOSERS = new Set([')', ']', '}'])
const ENDS_VALUE = /[\w$'"`)\]}]$/
const STARTS_STATEMENT = /^(?!(?:else|in|instanceof|as|satisfies)$)[\w$]/

/**
 * The native parser overflows its stack on very deep code, which ends the process. This estimates the depth from above:
 * each open bracket counts, and so does each token of the expression that it stands in.
 */
export function assertShallow(code: string, spotAt: (offset: number) => Spot): void {
  if (code.length <= ALWAYS_SAFE_LENGTH) return
  const outer: Array<{ base: number; depth: number }> = []
  let base = 0
  let depth = 0
  let beforeEnd = 0
  let previous = ''
  let isNewLine = false
  let offset = 0
  for (const { type, value } of jsTokens(code)) {
    offset += value.length
    if (type === 'LineTerminatorSequence') isNewLine = true
    if (type === 'WhiteSpace' || type === 'LineTerminatorSequence' || type.endsWith('Comment')) continue
    const followsStatement = previous === '}' || (isNewLine && ENDS_VALUE.test(previous))
    if (value === 'else') depth = Math.max(depth, beforeEnd)
    else if (followsStatement && STARTS_STATEMENT.test(value) && !/^(?:\)|else|do)$/.test(previous)) depth = base
    if (type === 'TemplateHead' || OPENERS.has(value)) {
      outer.push({ base, depth })
      base = depth += BRACKET_WEIGHT
    } else if (type === 'TemplateTail' || CLOSERS.has(value)) {
      ;({ base, depth } = outer.pop() ?? { base, depth })
      depth++
    } else if (value === ',' || value === ';' || type === 'TemplateMiddle') [beforeEnd, depth] = [depth, base]
    else if (type === 'Punctuator' || type === 'IdentifierName') depth++
    if (depth > MAX_DEPTH) throw codeTooDeep(spotAt(offset - value.length))
    previous = value
    isNewLine = false
  }
}
