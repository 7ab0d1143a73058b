import { perlCode } from '../../diagnostics/compile-errors.ts'
import type { WebDyneError } from '../../diagnostics/error.ts'
import { locationIn, type ReadPage } from './read.ts'
import { type Word, wordsOf } from './walk.ts'

const FUNCTIONS = 'chomp defined die gmtime lc lcfirst localtime rand scalar shift sprintf time uc ucfirst'.split(' ')
const VALUES = ['$self', 'localtime', 'gmtime', 'undef']

function isUse(words: Word[], index: number): boolean {
  const [before, { value }, after] = [words[index - 1]?.value, words[index], words[index + 1]?.value]
  if (/^(?:function|const|let|var|async|as|import)$/.test(before ?? '')) return false
  if (after !== '(') return VALUES.includes(value) && !/^(?:=>?|:|,|\})$/.test(after ?? '') && before !== '('
  // A method's name is followed by its parameters and a body.
  const closing = words.findIndex((word, at) => at > index && word.value === ')')
  return FUNCTIONS.includes(value) && !/^[{:]$/.test(words[closing + 1]?.value ?? '')
}

/** Perl that happens to parse as JavaScript: one of its built-in names, which the page uses and never declares. */
export function checkPerl(page: ReadPage): WebDyneError[] {
  if (!page.manifest || !page.hasNames) return []
  const declared = new Set([...page.manifest.names, ...page.manifest.requires.flatMap(({ imports }) => imports)])
  const uses: Word[] = []
  for (const words of page.snippets.map(wordsOf)) {
    for (const [index, word] of words.entries()) {
      const isSuspect = FUNCTIONS.includes(word.value) || VALUES.includes(word.value)
      if (!isSuspect || word.type !== 'IdentifierName' || /^\??\.$/.test(words[index - 1]?.value)) continue
      if (isUse(words, index)) uses.push(word)
      else declared.add(word.value)
    }
  }
  return uses.filter(({ value }) => !declared.has(value)).map(({ at }) => perlCode(locationIn(page, at)))
}
