import { bareCode } from './bare.ts'

const PERL = new RegExp(
  [
    String.raw`\b(?:my|our|local)\s*(?:\(\s*)?[$@%]\w`,
    String.raw`\bsub\s+(?:\w+\s*)?\{`,
    String.raw`(?:\$\w+|\bshift(?:\(\))?)->`,
    String.raw`^[ \t]*(?:use\s+(?:strict|warnings|lib|[A-Z][\w:]*)|package\s+[\w:]+;)`,
    String.raw`\$\w+\{|@_\b|\$_\[|\bqw[(/]|\$\w+\s*=~|\w::\w`,
    String.raw`\b(?:elsif|unless|foreach)\s*(?:\(|my\b)|\$\w+\s+(?:eq|ne)\s|\bscalar\s+localtime`,
    String.raw`(?:^|[;{])[ \t]*(?:print|say|die)\s+["'$]`,
    // A reference, a list as an argument, and joining with a dot.
    String.raw`\\[$@%]\w|\breturn\s+\\|[(,]\s*@\w+\s*[,)]|(?:["']|\$\w+)\s*\.\s*["']`,
  ].join('|'),
  'm',
)

/** Where code that failed to parse at `offset` is evidently Perl. Only the lines at the fault count. */
export function findPerl(code: string, offset: number): number | undefined {
  const from = Math.max(code.lastIndexOf('\n', offset - 1) + 1, offset - 200)
  const isComment = /^\s*#/.test(code.slice(from, from + 200))
  const near = code.slice(from, offset + (isComment ? 2000 : 200))
  const found = PERL.exec(bareCode(isComment ? near : near.split('\n', 2).join('\n')))
  return found ? from + found.index + found[0].search(/\S/) : undefined
}
