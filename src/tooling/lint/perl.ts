// Finds leftover Perl in a page that compiles.

import { perlCode } from '../../diagnostics/compile-errors.ts'
import type { WebDyneError } from '../../diagnostics/error.ts'
import { codeInScript, codeWithoutBang } from '../../diagnostics/lint-errors.ts'
import type { Span } from '../../diagnostics/source.ts'
import type { LintedPage } from './read.ts'

const FUNCTIONS = 'chomp defined die gmtime lc lcfirst localtime rand scalar shift sprintf time uc ucfirst'.split(' ')
const VALUES = ['$self', 'localtime', 'gmtime', 'undef']

/** Perl that happens to parse as JavaScript: one of its built-in names, which the page uses and never declares. */
export function* checkPerlNames(page: LintedPage): Generator<WebDyneError> {
  if (!page.hasKnownNames) return
  const imported = page.manifest.requires.flatMap(({ imports }) => imports)
  for (const { name, at, use } of page.facts.free) {
    const isPerl = (use === 'call' ? FUNCTIONS : VALUES).includes(name)
    if (isPerl && !imported.includes(name) && !page.facts.section?.bindings.has(name)) yield perlCode(page.at(at))
  }
}

const offsetsIn = (text: string, { start, end }: Span, pattern: RegExp): number[] =>
  Array.from(text.slice(start, end).matchAll(pattern), ({ index }) => start + index)

/** Perl WebDyne runs these two forms of inline code. Here they are text. */
export function* checkUnrunCode(page: LintedPage): Generator<WebDyneError> {
  const { source, trace, options } = page
  if (options.type === 'js' || options.type === 'css') return
  // In an attribute that holds JavaScript, `!{…}` may be just that.
  const values = [...trace.startTags.values()]
    .filter(({ attributes }) => !attributes.some(({ name }) => name === 'nosubst'))
    .flatMap(({ attributes }) =>
      attributes.flatMap(({ name, value }) => (/^(?:on|x-|[@:])/i.test(name) ? [] : (value ?? []))),
    )
  for (const span of [...trace.text, ...values])
    for (const at of offsetsIn(source.text, span, /(?<!\\)!\{(?![!}])/g))
      if (/^[^\n]*\}/.test(source.text.slice(at, at + 400))) yield codeWithoutBang(page.at(at))
  for (const span of trace.unread)
    for (const at of offsetsIn(source.text, span, /(?<!\\)!\{!/g)) yield codeInScript(page.at(at), span.element)
}
