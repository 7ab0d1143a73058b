import type { Escape } from '../../html/contexts.ts'
import type { TreeNode } from '../tree.ts'
import { writerOf } from './contexts.ts'
import type { Token } from './cursor.ts'

/** The properties of RFC 5545 and 7986 whose values are URIs, rules or lists, in which `;` and `,` are not escaped. */
const NOT_TEXT =
  /^(?:ATTACH|ATTENDEE|CONFERENCE|EXDATE|EXRULE|FREEBUSY|GEO|IMAGE|ORGANIZER|RDATE|RRULE|SOURCE|TZURL|URL)\b(?!-)|;VALUE=URI\b/i
/** A property's name and parameters are shorter than this. */
const MAX_HEAD = 1000

/** `line` is the text before the value on its line, and `next` the character after it. */
function escapeAfter(line: string, next: string): Escape {
  const head = line.replace(/"[^"]*"/g, "''").split(':', 2)
  if (head[0].includes('"')) return 'ics-quoted'
  if (head.length === 1 && head[0].includes(';'))
    return /[=,]$/.test(line) && /[;:,]/.test(next) ? 'ics-parameter' : 'ics-word'
  if (/;VALUE=DATE\b(?!-)/i.test(head[0])) return 'ics-date'
  return NOT_TEXT.test(head[0]) ? 'ics-value' : 'ics-text'
}

/** Chooses the escaping of each value of an iCalendar page, from where it stands in its line. */
export function chooseCalendarEscapes(tokens: Token[]): void {
  let line = ''
  for (const [index, token] of tokens.entries()) {
    const writer = writerOf(token)
    const next = tokens[index + 1]
    if (writer)
      writer.place = { escape: escapeAfter(line, next?.type === 'text' ? next.text.charAt(0) : ''), markup: false }
    // A line that starts with white space continues the one before it.
    if (token.type === 'text') line += token.text.replace(/\n[ \t]/g, '')
    else if (token.type === 'value') line += 'x'
    line = line.slice(line.lastIndexOf('\n') + 1).slice(0, MAX_HEAD)
  }
}

/** Lines can be folded only once they are rendered, so the whole page goes inside a tag that does that. */
export const withCalendarLines = (children: TreeNode[]): TreeNode[] => [
  { type: 'tag', at: 0, name: '#calendar', attributes: [], children, place: { escape: 'plain', markup: false } },
]
