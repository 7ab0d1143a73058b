// Mistakes in ordinary markup, which the parser passes on as text.

import jsTokens from 'js-tokens'
import { analyzeScopes } from '../../compiler/analyze/scope.ts'
import { BLOCK_ATTRIBUTES } from '../../compiler/components.ts'
import { classifyCode, nearMissesIn } from '../../compiler/parse/markers.ts'
import { ALIAS_PREFIX } from '../../compiler/parse/tag-alias.ts'
import { parseSync } from '../../compiler/script/oxc.ts'
import { BUILT_IN_TAGS, definitionOf } from '../../compiler/tags/index.ts'
import type { TagNode } from '../../compiler/tree.ts'
import type { WebDyneError } from '../../diagnostics/error.ts'
import {
  codeInScript,
  controlOnElement,
  droppedComment,
  hookInBrowserScript,
  ignoredEndTag,
  includeWithContent,
  misspeltMarker,
  misspeltTag,
  tagWithoutExtension,
  unknownAlias,
} from '../../diagnostics/lint-errors.ts'
import type { Span } from '../../diagnostics/source.ts'
import { closest } from '../../diagnostics/suggest.ts'
import { findAttribute, type StartTag } from '../../html/start-tag.ts'
import { initialValue, isFunction } from './functions.ts'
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

const takesNoBody = (page: LintedPage, tag: TagNode): boolean =>
  !['textarea', 'props'].includes(tag.name) && definitionOf(tag.name, page.options)?.content(tag, () => true) === 'none'

/** The end tag of a tag that takes no body is ignored, so what stands before it is simply more of the page. */
export function* checkContent(page: LintedPage): Generator<WebDyneError> {
  const { trace, source, facts } = page
  const bodiless = new Set(
    facts.tags
      .filter((tag) => trace.startTags.get(tag.at)?.name === tag.name && takesNoBody(page, tag))
      .map(({ at }) => at),
  )
  const open = new Map<string, StartTag>()
  for (const tag of [...trace.startTags.values(), ...trace.endTags].sort((a, b) => a.start - b.start)) {
    const [started, opening] = [trace.startTags.get(tag.start), open.get(tag.name)]
    open.delete(tag.name)
    if (started && bodiless.has(tag.start)) open.set(tag.name, started)
    if (started || !opening) continue
    // A run of text ends at a tag, a comment or an interpolation.
    const isContent = ({ start, end }: Span): boolean =>
      source.text.slice(start, end).trim() !== '' || (end < tag.start && !source.text.startsWith('<!--', end))
    if (!trace.text.some((span) => span.start >= opening.end && span.end <= tag.start && isContent(span))) continue
    if (tag.name === 'include') yield includeWithContent(page.at(opening.start))
    else yield ignoredEndTag(page.at(tag.start), tag.name)
  }
}

/** A condition or a loop, written where it is plain HTML. */
export function* checkMisplaced(page: LintedPage): Generator<WebDyneError> {
  const { trace, facts, options } = page
  if (options.type !== 'html') return
  const tags = new Map(facts.tags.map((tag) => [tag.at, tag]))
  for (const { name, start, attributes } of trace.startTags.values()) {
    const tag = tags.get(start)
    if (!tag && BLOCK_ATTRIBUTES.includes(name)) yield misspeltTag(page.at(start), `<${name}>`, `<block ${name}>`)
    // Other tags report the attributes that they do not know, and a custom element may have any.
    const passesOn = tag
      ? !tag.isCustom && !name.includes(':') && name !== 'props' && definitionOf(tag.name, options)?.passesAttributes
      : HTML_ELEMENTS.has(name)
    for (const each of passesOn || tag?.element ? attributes : [])
      if (BLOCK_ATTRIBUTES.includes(each.name)) yield controlOnElement(page.at(each.start), each.name, name)
  }
}

/** A hook that takes `self`, which no browser's script has a use for. */
function declaresHook(code: string): boolean {
  const { bindings } = analyzeScopes(parseSync('script.ts', code, { sourceType: 'module' }).program).top
  return ['before', 'load'].some((name) => {
    const binding = bindings.get(name)
    const value = binding && initialValue(binding)
    const first = value && isFunction(value) ? value.params[0] : undefined
    return first?.type === 'Identifier' && first.name === 'self'
  })
}

/** Where a script has `${name}` outside a template literal, a comment and a regular expression. */
function substitutionIn(code: string): number | undefined {
  let offset = 0
  for (const { type, value } of jsTokens(code)) {
    if (value === '$' && code[offset + 1] === '{') return offset
    if (type === 'StringLiteral' && /^.\$\{[\w.]+\}.$/.test(value)) return offset + 1
    offset += value.length
  }
  return undefined
}

/** Server code in a script for the browser. */
export function* checkScripts(page: LintedPage): Generator<WebDyneError> {
  for (const { element, start, end } of page.trace.unread) {
    if (element !== 'script') continue
    const code = page.source.text.slice(start, end)
    const offset = substitutionIn(code)
    if (offset !== undefined) yield codeInScript(page.at(start + offset), element, '${…}')
    else if (classifyCode(page.source, { start, end }) === 'declarations' && declaresHook(code))
      yield hookInBrowserScript(page.at(start))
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
