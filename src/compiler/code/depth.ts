import jsTokens from 'js-tokens'
import { codeTooDeep } from '../../diagnostics/compile-errors.ts'
import type { SourceLocation } from '../../diagnostics/source.ts'

const MAX_DEPTH = 3000
const BRACKET_WEIGHT = 3

const OPENERS = new Set(['(', '[', '{'])
const CLOSERS = new Set([')', ']', '}'])
const COUNTED = new Set(['Punctuator', 'IdentifierName', 'PrivateIdentifier', 'NoSubstitutionTemplate'])
/** The `)` of these is followed by their body, not by a new statement. */
const HAS_HEAD = /^(?:if|for|await|while|with)$/
const WANTS_MORE = /^(?:else|do|new|typeof|void|delete|await|yield|in|instanceof|as|satisfies|extends|keyof|readonly)$/
const ENDS_VALUE = /[\w$'"`)\]}]$/
const STARTS_STATEMENT = /^(?!(?:else|in|instanceof|as|satisfies|extends)$)[\w$]/
/** After these, what looks like a regular expression may be a division. */
const MAY_DIVIDE = /[!>}]$/

interface Level {
  /** The depth just inside the bracket. */
  base: number
  depth: number
  /** How many `<` are open, each of which may start a list of types. */
  angles: number
  isHead: boolean
}

/**
 * The native parser overflows its stack on very deep code, which ends the process. This computes an upper bound of the
 * depth: each open bracket counts, and so does each token of the expression that it stands in.
 */
export function assertShallow(code: string, locationAt: (offset: number) => SourceLocation): void {
  if (isTooShortToBeDeep(code)) return
  const outer: Level[] = []
  let level: Level = { base: 0, depth: 0, angles: 0, isHead: false }
  let beforeEnd = 0
  let previous = ''
  let endsValue = false
  let isNewLine = false
  let offset = 0
  for (const { type, value } of jsTokens(code)) {
    offset += value.length
    if (type === 'LineTerminatorSequence') isNewLine = true
    if (type === 'WhiteSpace' || type === 'LineTerminatorSequence' || type.endsWith('Comment')) continue
    const followsStatement = previous === '}' || (isNewLine && endsValue && endsExpression(previous))
    if (value === 'else') level.depth = Math.max(level.depth, beforeEnd)
    else if (followsStatement && STARTS_STATEMENT.test(value)) [level.depth, level.angles] = [level.base, 0]
    endsValue = true

    if (type === 'TemplateHead' || OPENERS.has(value)) {
      outer.push(level)
      const base = level.depth + BRACKET_WEIGHT
      level = { base, depth: base, angles: 0, isHead: value === '(' && HAS_HEAD.test(previous) }
    } else if (type === 'TemplateTail' || CLOSERS.has(value)) {
      endsValue = !level.isHead
      level = outer.pop() ?? level
      level.depth++
    } else if (value === ',' || value === ';' || type === 'TemplateMiddle') {
      if (value !== ',') level.angles = 0
      beforeEnd = level.depth
      level.depth = level.base + level.angles * BRACKET_WEIGHT
    } else if (COUNTED.has(type)) {
      level.depth++
      if (value === '<') level.angles++
      else if (value[0] === '>') level.angles = Math.max(0, level.angles - value.length)
    } else if (type === 'RegularExpressionLiteral' && MAY_DIVIDE.test(previous)) level.depth += value.length

    if (level.depth > MAX_DEPTH) throw codeTooDeep(locationAt(offset - value.length))
    previous = value
    isNewLine = false
  }
}

const endsExpression = (token: string): boolean => ENDS_VALUE.test(token) && !WANTS_MORE.test(token)

const WORD = -1
const WEIGHTS = Int8Array.from({ length: 128 }, (_, code) => {
  const char = String.fromCharCode(code)
  return /\w/.test(char) ? WORD : /\s/.test(char) ? 0 : '([{<'.includes(char) ? BRACKET_WEIGHT : 1
})

/** Whether the code stays under the limit even if every token nests. Most code does, and this is far quicker. */
function isTooShortToBeDeep(code: string): boolean {
  let total = 0
  let last = 0
  for (let at = 0; at < code.length && total <= MAX_DEPTH; at++) {
    const char = code.charCodeAt(at)
    const weight = char < WEIGHTS.length ? WEIGHTS[char] : 1
    total += weight !== WORD ? weight : last === WORD ? 0 : 1
    last = weight
  }
  return total <= MAX_DEPTH
}
