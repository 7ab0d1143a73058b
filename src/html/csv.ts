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
