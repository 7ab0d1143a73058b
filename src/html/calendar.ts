// iCalendar, as RFC 5545 defines it.

import { isList, toText } from './values.ts'

const LINE_BREAK = /\r\n?|\n/g
// biome-ignore lint/suspicious/noControlCharactersInRegex: no line may hold them
const CONTROL = /[\0-\x08\n-\x1f\x7f]/g
const MAX_LINE_BYTES = 75

/** A `Date` is a time in UTC, and a list is separated by commas. */
const escaping =
  (escapeText: (text: string) => string, dateLength = 16) =>
  (value: unknown): string =>
    Array.from(isList(value) ? value : [value], (item) =>
      item instanceof Date
        ? item
            .toISOString()
            .replace(/[-:]|\.\d+/g, '')
            .slice(0, dateLength)
        : escapeText(toText(item)).replace(CONTROL, ''),
    ).join(',')

/** RFC 6868's escapes, for a parameter's value. */
const withCarets = (text: string): string => text.replaceAll('^', '^^').replaceAll('"', "^'").replace(LINE_BREAK, '^n')

export const CALENDAR_ESCAPERS = {
  'ics-text': escaping((text) => text.replace(/[\\;,]/g, '\\$&').replace(LINE_BREAK, '\\n')),
  'ics-value': escaping((text) => text),
  'ics-date': escaping((text) => text, 8),
  // A parameter's value: between the author's quotes, as the whole of it, and as part of one that has no quotes.
  'ics-quoted': escaping(withCarets),
  'ics-parameter': escaping((text) => (/[;:,]/.test(text) ? `"${withCarets(text)}"` : withCarets(text))),
  'ics-word': escaping((text) => withCarets(text).replace(/[;:,]/g, ' ')),
}

function folded(line: string): string {
  if (Buffer.byteLength(line) <= MAX_LINE_BYTES) return line
  let result = ''
  let bytes = 0
  for (const char of line) {
    const size = Buffer.byteLength(char)
    const isFull = bytes + size > MAX_LINE_BYTES
    result += isFull ? `\r\n ${char}` : char
    bytes = (isFull ? 1 : bytes) + size
  }
  return result
}

/** Ends lines with CRLF, folds long ones and drops blank ones. The text may be an include's, which starts or stops in mid-line. */
export function calendarLines(text: string): string {
  const lines = text
    .replace(/^\s+(?=BEGIN:VCALENDAR)/i, '')
    .replace(/END:VCALENDAR[ \t]*$/i, 'END:VCALENDAR\n')
    .split(LINE_BREAK)
  return lines
    .filter((line, index) => index === 0 || index === lines.length - 1 || line.trim() !== '')
    .map(folded)
    .join('\r\n')
}
