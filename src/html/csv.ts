import { unprintable } from '../diagnostics/run-errors.ts'

/** A spreadsheet runs a field that starts with one of these, unless it is only a number. */
const FORMULA = /^(?:\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|[\t\r])/
const NUMBER = /^[+-]?\d+(?:\.\d+)?(?:e[+-]?\d+)?$/i

const defuse = (text: string): string => (FORMULA.test(text) && !NUMBER.test(text) ? `'${text}` : text)

/** Between quotes, after other text of the field. */
export const escapeCsvRest = (text: string): string => text.replaceAll('"', '""')

/** Between quotes, at the start of the field. */
export const escapeCsvStart = (text: string): string => escapeCsvRest(defuse(text))

/** A whole field. */
export const escapeCsvField = (text: string): string =>
  /[",;\t\n\r]|^\s|\s$/.test(text) ? `"${escapeCsvStart(text)}"` : defuse(text)

const BOM = '\ufeff'

/** For a value between the start of the page and a quoted field, where other text would break the quoting. */
export function escapeCsvBom(text: string): string {
  if (text === '' || text === BOM) return text
  throw unprintable("text before a field's opening quote", 'Move the value inside the quotes.')
}

/** A byte order mark was escaped as part of the first field, but a reader only sees it if it comes first. */
export function withBomFirst(csv: string): string {
  const [opening, quoted] = /^"\ufeff([^"]*(?:""[^"]*)*)"/.exec(csv) ?? []
  if (opening === undefined) return csv.replace(/^("?')\ufeff/, `${BOM}$1`)
  return BOM + escapeCsvField(quoted.replaceAll('""', '"')) + csv.slice(opening.length)
}
