import type { Dialect } from './drivers/driver.ts'

/** Stands for a template's value in the text that is tokenized. SQL itself cannot hold a NUL. */
export const VALUE = '\0'

export interface Token {
  /** `list` is the whole of `in (value)`. `quoted` is a quoted name, or a string with a prefix such as `x'00'`. */
  kind: 'string' | 'quoted' | 'list' | 'word' | 'placeholder' | 'other'
  text: string
  /** The text in lower case, to compare with keywords. */
  lower: string
  /** The white space before it. A comment counts as a space. */
  space: string
  offset: number
  /** How many parentheses are open around it. */
  depth: number
  /** How many values come before it. */
  index: number
}

const STRING = /'[^']*(?:''[^']*)*'/.source

const tokenPattern = (quoted: RegExp, placeholder: RegExp): RegExp =>
  new RegExp(
    [
      /(?<space>\s+|--[^\n]*|\/\*)/.source,
      `(?<string>${STRING})`,
      `(?<quoted>"[^"]*(?:""[^"]*)*"|${quoted.source}|(?:[xbn]|u&)${STRING})`,
      /(?<list>(?:not\s+)?in\s*(?:\(\s*\0\s*\)|\0))/.source,
      /(?<word>[\p{L}_][\p{L}\p{N}_$]*)/u.source,
      `(?<placeholder>${placeholder.source})`,
      /(?<other>\d+|->>?|<[<>=]|>[>=]|[!=]=|[\s\S])/.source,
    ].join('|'),
    'yiu',
  )

const PATTERNS: Record<Dialect, RegExp> = {
  sqlite: tokenPattern(/`[^`]*`|\[[^\]]*\]/, /\?\d*|[$:@]\w+/),
  postgres: tokenPattern(/e'(?:[^'\\]|''|\\[\s\S])*'|\$(?<tag>[a-z_]\w*|)\$[\s\S]*?\$\k<tag>\$/, /\$\d+/),
}

const KINDS = ['string', 'quoted', 'list', 'word', 'placeholder', 'other'] as const

/** Comments nest in PostgreSQL, and not in SQLite. */
function endOfComment(source: string, start: number, dialect: Dialect): number {
  const marks = dialect === 'postgres' ? /\/\*|\*\//g : /\*\//g
  marks.lastIndex = start + 2
  for (let open = 1; open > 0; ) {
    const mark = marks.exec(source)
    if (!mark) return source.length
    open += mark[0] === '/*' ? 1 : -1
  }
  return marks.lastIndex
}

export function* tokenize(source: string, dialect: Dialect): Generator<Token> {
  const pattern = PATTERNS[dialect]
  let [offset, depth, index, space] = [0, 0, 0, '']
  while (offset < source.length) {
    pattern.lastIndex = offset
    const { 0: match, groups = {} } = pattern.exec(source) as RegExpExecArray
    const text = match === '/*' ? source.slice(offset, endOfComment(source, offset, dialect)) : match
    const kind = KINDS.find((each) => groups[each] !== undefined)
    if (text === ')') depth--
    if (kind) yield { kind, text, lower: text.toLowerCase(), space, offset, depth, index }
    if (text === '(') depth++
    space = kind ? '' : space + (text.trim() === '' ? text : ' ')
    index += text.split(VALUE).length - 1
    offset += text.length
  }
}

export const joinTokens = (tokens: readonly Token[]): string => tokens.map(({ space, text }) => space + text).join('')

/** Whether a `;` after these tokens is inside the body of an SQLite trigger, or of PostgreSQL's `begin atomic`. */
function isInBody(tokens: readonly Token[], dialect: Dialect): boolean {
  if (tokens[0]?.lower !== 'create') return false
  if (tokens.at(-1)?.lower === 'end' && [';', 'atomic'].includes(tokens.at(-2)?.lower ?? '')) return false
  if (dialect === 'sqlite') return tokens[tokens[1]?.lower.startsWith('temp') ? 2 : 1]?.lower === 'trigger'
  return tokens.some(({ lower }, at) => lower === 'begin' && tokens[at + 1]?.lower === 'atomic')
}

/** The tokens of each statement, without the `;` that ends it. */
export function* splitStatements(source: string, dialect: Dialect): Generator<Token[]> {
  let tokens: Token[] = []
  for (const token of tokenize(source, dialect)) {
    if (token.text !== ';' || token.depth > 0 || isInBody(tokens, dialect)) tokens.push(token)
    else if (tokens.length > 0) {
      yield tokens
      tokens = []
    }
  }
  if (tokens.length > 0) yield tokens
}

export const quoteName = (name: string): string => `"${name.replaceAll('"', '""')}"`
