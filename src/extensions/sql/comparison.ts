import { joinTokens, type Token } from './tokens.ts'

/** How a statement compares one of its values. */
export interface Comparison {
  /**
   * With the value on the right: `x >= value` for both that and `value <= x`. `item` is one of several in `in (…)`.
   * `same` is a test for equality that cannot be written as `in`: `x is value`, or `value = x`.
   */
  operator: string
  /** What it is compared with, if that is a plain column. */
  column?: string | undefined
}

export const EQUALITY = /^(?:==?|<>|!=)$/
const MIRRORED: Record<string, string> = { '<': '>', '<=': '>=', '>': '<', '>=': '<=' }
const OPENS_OPERAND = /^(?:where|and|or|not|on|when|having|select|[(,])$/

const isName = (token: Token | undefined): boolean => token?.kind === 'word' || token?.kind === 'quoted'

const endsOperand = (token: Token | undefined): boolean =>
  !token || token.text === ')' || token.text === ',' || (token.kind === 'word' && token.lower !== 'collate')

/** The column that the tokens end with, if it is a whole operand. */
function columnBefore(tokens: readonly Token[]): string | undefined {
  const name = tokens.slice(tokens.at(-2)?.text === '.' ? -3 : -1)
  const isWhole = OPENS_OPERAND.test(tokens.at(-name.length - 1)?.lower ?? '')
  return isWhole && isName(name[0]) ? joinTokens(name) : undefined
}

function columnAfter(tokens: readonly Token[]): string | undefined {
  const name = tokens.slice(0, tokens[1]?.text === '.' ? 3 : 1)
  const isWhole = endsOperand(tokens[name.length]) && !/^(?:case|not)$/.test(name[0]?.lower)
  return isWhole && isName(name[0]) ? joinTokens(name) : undefined
}

/** Whether an `=` after these tokens gives a column its value in an `update`. */
function isAssignment(left: readonly Token[]): boolean {
  const last = left.findLast(({ lower, depth }) => depth === 0 && /^(?:set|,|==?)$/.test(lower))
  return last?.lower === 'set' || (last?.text === ',' && left.some(({ lower }) => lower === 'set'))
}

const withoutNot = (tokens: readonly Token[]) => (tokens.at(-1)?.lower === 'not' ? tokens.slice(0, -1) : tokens)

/** For a value that comes after these tokens, in parentheses that are `depth` deep. */
function asRightOperand(before: readonly Token[], depth: number): Comparison | undefined {
  const operator = before.at(-1)?.lower ?? ''
  const left = before.slice(0, -1)
  if (Object.hasOwn(MIRRORED, operator)) return { operator, column: columnBefore(left) }
  if (EQUALITY.test(operator)) return depth === 0 && isAssignment(left) ? undefined : { operator }
  if (withoutNot(before).at(-1)?.lower === 'is')
    return { operator: 'same', column: columnBefore(withoutNot(before).slice(0, -1)) }
  if (operator === 'between') return { operator: '>=', column: columnBefore(withoutNot(left)) }
  if (operator === 'and') {
    const at = left.findLastIndex((token) => token.depth === depth && /^(?:between|and)$/.test(token.lower))
    if (left[at]?.lower === 'between') return { operator: '<=', column: columnBefore(withoutNot(left.slice(0, at))) }
  }
  return undefined
}

function isListItem(before: readonly Token[], after: readonly Token[], depth: number): boolean {
  if (!/^[(,]$/.test(before.at(-1)?.text ?? '') || !/^[,)]$/.test(after[0]?.text)) return false
  const open = before.findLastIndex((token) => token.depth < depth)
  return before[open - 1]?.lower === 'in' && !/^(?:select|values|with)$/.test(before[open + 1]?.lower)
}

/** Undefined if the value at that position is not compared, or is only a part of what is. */
export function comparisonAt(tokens: readonly Token[], at: number): Comparison | undefined {
  const [before, after] = [tokens.slice(0, at), tokens.slice(at + 1)]
  const { depth } = tokens[at]
  if (isListItem(before, after, depth)) return { operator: 'item' }
  if (endsOperand(after[0])) return asRightOperand(before, depth)
  const { text } = after[0]
  const operator = EQUALITY.test(text) ? 'same' : Object.hasOwn(MIRRORED, text) && MIRRORED[text]
  if (!operator || !OPENS_OPERAND.test(before.at(-1)?.lower ?? '')) return undefined
  return { operator, column: columnAfter(after.slice(1)) }
}
