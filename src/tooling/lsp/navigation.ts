import type { Node } from 'typescript/ast'
import type { Symbol as TypeSymbol } from 'typescript/sync'
import { propFor } from '../../compiler/components.ts'
import { definitionOf } from '../../compiler/tags/index.ts'
import type { Source, Span } from '../../diagnostics/source.ts'
import { listNames } from '../../diagnostics/suggest.ts'
import type { LintedPage } from '../lint/read.ts'
import { statsOf } from '../paths.ts'
import { asWritten } from '../types/faults.ts'
import { slotNameOf } from '../types/props.ts'
import { type CodeCursor, type Cursor, codeAt, componentOf, tagPartAt } from './cursor.ts'

export interface Place extends Span {
  source: Source
}

/** Where the author wrote a node. Undefined if the translation made it up. */
export function placeOf(node: Node, { checker }: CodeCursor): Place | undefined {
  const { fileName, text } = node.getSourceFile()
  const quote = checker.typescript.ast.isStringLiteral(node) ? 1 : 0
  const span = { start: node.getStart() + quote, end: node.end - quote }
  const translation = checker.translations.get(fileName)
  if (!translation) return { source: { file: fileName, text }, ...span }
  const inPage = translation.virtual.toPage(span)
  return inPage && { source: translation.page.source, ...inPage }
}

/** The name under the cursor. */
export function nameAt(cursor: Cursor) {
  const code = codeAt(cursor)
  const file = code?.service.program.getSourceFile(code.file)
  if (!code || !file) return undefined
  const { ast } = code.checker.typescript
  const node = ast.getTouchingPropertyName(file, code.position)
  const place = ast.isMemberName(node) || ast.isStringLiteral(node) ? placeOf(node, code) : undefined
  return place && { code, node, place, symbol: code.service.checker.getSymbolAtLocation(node) }
}

/** What a name stands for: past an import, and past the property by which a `${…}` reaches a name of code. */
export function targetOf(symbol: TypeSymbol, code: CodeCursor): TypeSymbol {
  const { api, ast } = code.checker.typescript
  const { checker } = code.service
  if (symbol.flags & api.SymbolFlags.Alias) return checker.getAliasedSymbol(symbol)
  const node = symbol.declarations[0]?.resolve(code.service)
  const isOurs = node && ast.isShorthandPropertyAssignment(node) && !placeOf(node, code)
  const value = isOurs ? checker.getShorthandAssignmentValueSymbol(node) : undefined
  return value ? targetOf(value, code) : symbol
}

export function hoverAt(cursor: Cursor): { markdown: string; place: Place } | undefined {
  const found = nameAt(cursor)
  if (!found) return tagHoverAt(cursor)
  const { code, node, place, symbol } = found
  const { checker } = code.service
  const { api, ast } = code.checker.typescript
  const type = checker.getTypeAtLocation(node)
  if (!type || ast.isStringLiteral(node)) return undefined
  const shown = asWritten(checker.typeToString(type, undefined, api.TypeFormatFlags.InTypeAlias))
  const comment = symbol ? checker.getDocumentationCommentOfSymbol(targetOf(symbol, code)) : ''
  return { markdown: `\`\`\`ts\n${node.getText()}: ${shown}\n\`\`\`\n${comment}`.trimEnd(), place }
}

/** Its `<props>` as it is written, and its slots. */
function summaryOf({ facts, trace, source, manifest: { slots } }: LintedPage): string {
  const declared = facts.tags.flatMap(({ name, at }) => (name === 'props' && trace.startTags.get(at)) || [])
  const written = declared.map(({ start, end }) => source.text.slice(start, end)).join('\n')
  const props = written ? `\`\`\`html\n${written}\n\`\`\`` : 'No props.'
  return `${props}\n${slots.length > 0 ? `Slots: ${listNames(slots)}.` : 'No slots.'}`
}

function tagHoverAt(cursor: Cursor): ReturnType<typeof hoverAt> {
  const { part, tag } = tagPartAt(cursor) ?? {}
  const attributes = tag && part === 'name' ? definitionOf(tag.name, cursor.page.options)?.attributes : undefined
  if (!tag || !attributes) return undefined
  const component = tag.name === 'fill' ? undefined : componentOf(cursor, tag)
  if (!component && attributes.length === 0) return undefined
  const markdown = component
    ? summaryOf(component)
    : `\`<${tag.name}>\` takes ${attributes.map((name) => `\`${name}\``).join(', ')}.`
  return { markdown, place: { source: cursor.page.source, start: tag.start + 1, end: tag.nameEnd } }
}

/** The include or layout that the tag under the cursor names. */
function fileAt(cursor: Cursor): string | undefined {
  const { page, pages } = cursor
  const { tag, attribute } = tagPartAt(cursor) ?? {}
  const { includes, flags } = page.manifest
  const named = [...includes, ...(flags.template ? [flags.template] : [])]
  const mention = named.find(({ at }) => at === attribute?.start || at === tag?.start)
  return mention && pages.pathOf(mention.name, page)
}

/** The component, the prop or the slots that the part of a tag under the cursor names. */
function placesInComponent(cursor: Cursor): Place[] {
  const { part, tag, attribute } = tagPartAt(cursor) ?? {}
  const component = tag && componentOf(cursor, tag)
  if (!tag || !component) return []
  const placeAt = (start: number): Place => ({ source: component.source, start, end: start })
  if (tag.name !== 'fill') {
    const prop = attribute && part === 'attribute' ? propFor(component.manifest, attribute.name) : undefined
    return part === 'name' ? [placeAt(0)] : prop ? [placeAt(prop.at)] : []
  }
  const fill = cursor.page.facts.tags.find(({ at }) => at === tag.start)
  if (!fill || (attribute && attribute.name.toLowerCase() !== 'name')) return []
  const slots = component.facts.tags.filter((each) => each.name === 'slot' && slotNameOf(each) === slotNameOf(fill))
  return slots.map(({ at }) => placeAt(at))
}

export function definitionsAt(cursor: Cursor): Place[] {
  const inComponent = placesInComponent(cursor)
  if (inComponent.length > 0) return inComponent
  const found = nameAt(cursor)
  if (!found) {
    const file = fileAt(cursor)
    return file && statsOf(file)?.isFile() ? [{ source: { file, text: '' }, start: 0, end: 0 }] : []
  }
  const { code, symbol } = found
  return (symbol ? targetOf(symbol, code).declarations : []).flatMap((handle) => {
    const node = handle.resolve(code.service) as (Node & { name?: Node }) | undefined
    return (node && placeOf(node.name ?? node, code)) ?? []
  })
}
