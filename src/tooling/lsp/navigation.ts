import type { Node } from 'typescript/ast'
import type { Symbol as TypeSymbol } from 'typescript/sync'
import { definitionOf } from '../../compiler/tags/index.ts'
import type { Source, Span } from '../../diagnostics/source.ts'
import { statsOf } from '../paths.ts'
import { asWritten } from '../types/faults.ts'
import { type CodeCursor, type Cursor, codeAt, tagPartAt } from './cursor.ts'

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

function tagHoverAt(cursor: Cursor): ReturnType<typeof hoverAt> {
  const { part, tag } = tagPartAt(cursor) ?? {}
  const attributes = tag && part === 'name' ? definitionOf(tag.name, cursor.page.options)?.attributes : undefined
  if (!tag || !attributes) return undefined
  const markdown = `\`<${tag.name}>\` takes ${attributes.map((name) => `\`${name}\``).join(', ') || 'no attributes'}.`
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

export function definitionsAt(cursor: Cursor): Place[] {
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
