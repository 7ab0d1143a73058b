// Mistakes in ordinary markup, which the parser passes on as text.

import { nearMissesIn } from '../../compiler/parse/markers.ts'
import { ALIAS_PREFIX } from '../../compiler/parse/tag-alias.ts'
import { BUILT_IN_TAGS } from '../../compiler/tags/index.ts'
import type { WebDyneError } from '../../diagnostics/error.ts'
import {
  droppedComment,
  includeWithContent,
  misspeltMarker,
  misspeltTag,
  tagWithoutExtension,
  unknownAlias,
} from '../../diagnostics/lint-errors.ts'
import type { Span } from '../../diagnostics/source.ts'
import { closest } from '../../diagnostics/suggest.ts'
import { findAttribute } from '../../html/start-tag.ts'
import { HTML_ELEMENTS } from './html-names.ts'
import type { LintedPage } from './read.ts'

const OPTIONAL_TAGS = new Map([
  ['sql', 'sql()'],
  ['field_error', 'validation()'],
])

/** A name with a hyphen is a custom element, unless it is a WebDyne tag's name with `-` for `_`. */
function tagMeantBy(name: string, known: string[]): string | undefined {
  if (known.includes(name) || HTML_ELEMENTS.has(name)) return undefined
  return /[:.-]/.test(name) ? known.find((each) => each === name.replaceAll('-', '_')) : closest(name, known)
}

/** An attribute that is nearly `data-webdyne-TAG`. */
function checkAlias(page: LintedPage, written: string, at: number, known: string[]): WebDyneError | undefined {
  const [, prefix, alias] = /^data-(\w+)-([\w-]+)$/.exec(written) ?? []
  if (!prefix) return undefined
  const tag = alias.replaceAll('-', '_')
  if (prefix === 'webdyne' ? known.includes(tag) || known.includes(alias) : !closest(prefix, ['webdyne'])) return
  const guess = known.includes(tag) ? tag : closest(tag, known)
  if (guess) return misspeltTag(page.at(at), written, ALIAS_PREFIX + guess)
  return prefix === 'webdyne' ? unknownAlias(page.at(at), written) : undefined
}

export function* checkTagNames(page: LintedPage): Generator<WebDyneError> {
  const { trace, options, tree } = page
  const known = [...BUILT_IN_TAGS.keys(), ...Object.keys(options.customTags)]
  const isHtml = options.type === 'html'
  for (const tag of trace.startTags.values()) {
    const { name, start } = tag
    const extension = isHtml && !known.includes(name) && OPTIONAL_TAGS.get(name)
    // XML has elements of any name.
    const meant = (isHtml || findAttribute(tag, 'handler')) && tagMeantBy(name, known)
    if (extension) yield tagWithoutExtension(page.at(start), name, extension)
    else if (meant) yield misspeltTag(page.at(start), `<${name}>`, `<${meant}>`)
    for (const attribute of tag.attributes) {
      const fault = checkAlias(page, attribute.name.toLowerCase(), attribute.start, known)
      if (fault) yield fault
    }
  }
  const opened = new Set(tree.tagNames)
  for (const { name, start } of isHtml ? trace.endTags : []) {
    const meant = !opened.has(name) && tagMeantBy(name, known)
    if (meant) yield misspeltTag(page.at(start), `</${name}>`, `</${meant}>`)
  }
}

/** `<include>` takes no body, so what stands before an `</include>` is simply more of the page. */
export function* checkIncludeContent(page: LintedPage): Generator<WebDyneError> {
  const { trace, source } = page
  const tags = [...trace.startTags.values(), ...trace.endTags].filter(({ name }) => name === 'include')
  for (const [index, tag] of tags.sort((a, b) => a.start - b.start).entries()) {
    const opening = trace.startTags.get(tags[index - 1]?.start)
    if (!opening || trace.startTags.has(tag.start)) continue
    // A run of text ends at a tag, a comment or an interpolation.
    const isContent = ({ start, end }: Span): boolean =>
      source.text.slice(start, end).trim() !== '' || (end < tag.start && !source.text.startsWith('<!--', end))
    if (trace.text.some((span) => span.start >= opening.end && span.end <= tag.start && isContent(span)))
      yield includeWithContent(page.at(opening.start))
  }
}

/** The compiler refuses a line such as `__PERL_` only if valid code follows it. This reports the rest. */
export function* checkMarkers(page: LintedPage): Generator<WebDyneError> {
  const { source, trace, faults } = page
  for (const { start, end, written, meant } of nearMissesIn(source.text, trace.markupEnd)) {
    const isAlone = /^ *(?:\n|$)/.test(source.text.slice(end, end + 80))
    const isInText = trace.text.some((span) => span.start <= start && start < span.end)
    if (isAlone && isInText && !faults.some(({ location }) => location?.offset === start))
      yield misspeltMarker(page.at(start), written, meant)
  }
}

export const checkComments = (page: LintedPage): WebDyneError[] =>
  page.trace.droppedComments.map((at) => droppedComment(page.at(at)))
