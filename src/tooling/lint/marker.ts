import type { WebDyneError } from '../../diagnostics/error.ts'
import { misspeltMarker } from '../../diagnostics/lint-errors.ts'
import { closest } from '../../diagnostics/suggest.ts'
import { locationIn, type ReadPage } from './read.ts'

const LANGUAGES = ['PERL', 'JS', 'TS']
const MARKER_LIKE = /^([ \t]*)(_{1,3}([a-z]{2,5})_{1,3})[ \t]*$/gim

/** A slip such as `__PERL_` makes the page's code part of its text. */
export function checkMarker(page: ReadPage): WebDyneError[] {
  const faults: WebDyneError[] = []
  for (const { index, 1: indent, 2: written, 3: word } of page.source.text.matchAll(MARKER_LIKE)) {
    const name = word.toUpperCase()
    const language = LANGUAGES.includes(name) ? name : closest(name, ['PERL'])
    // What follows a real marker is code.
    if (written === `__${language}__`) break
    if (language) faults.push(misspeltMarker(locationIn(page, index + indent.length), written, `__${language}__`))
  }
  return faults
}
