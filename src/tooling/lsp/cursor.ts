import { isComponentTag } from '../../compiler/tags/index.ts'
import type { TagNode } from '../../compiler/tree.ts'
import type { Span } from '../../diagnostics/source.ts'
import type { AttributeSpan, StartTag } from '../../html/start-tag.ts'
import type { SitePages } from '../lint/pages.ts'
import type { LintedPage } from '../lint/read.ts'
import type { TypeChecker } from '../types/index.ts'
import { virtualName } from '../types/virtual-file.ts'

/** A place in a page that the editor asks about. */
export interface Cursor {
  page: LintedPage
  offset: number
  pages: SitePages
  checker: TypeChecker | undefined
}

const touches = ({ start, end }: Span, offset: number): boolean => start <= offset && offset <= end

export interface TagPart {
  part: 'name' | 'attribute' | 'value'
  tag: StartTag
  attribute?: AttributeSpan
}

/** The part of a start tag that the cursor is in. */
export function tagPartAt({ page, offset }: Pick<Cursor, 'page' | 'offset'>): TagPart | undefined {
  const tag = [...page.trace.startTags.values()].findLast(({ start }) => start < offset)
  if (!tag) return undefined
  if (offset <= tag.nameEnd) return { part: 'name', tag }
  const attribute = tag.attributes.find((each) => touches(each, offset))
  if (attribute && offset <= attribute.start + attribute.name.length) return { part: 'attribute', tag, attribute }
  return attribute?.value && touches(attribute.value, offset) ? { part: 'value', tag, attribute } : undefined
}

/** The component that this start tag calls, or that it is a `<fill>` of. */
export function componentOf({ page, pages }: Cursor, { start, name }: StartTag): LintedPage | undefined {
  const isCall = ({ at, children }: TagNode) =>
    name === 'fill' ? children.some((child) => child.at === start) : at === start
  const call = page.facts.tags.find(isCall)
  return call && isComponentTag(call.name, page.options) ? pages.component(call.name) : undefined
}

/** The cursor's place in the TypeScript that stands for the page. Undefined in plain markup. */
export function codeAt({ page, offset, pages, checker }: Cursor) {
  if (!checker) return undefined
  const service = checker.load([page], pages)
  const file = virtualName(page.source.file)
  const virtual = checker.translations.get(file)?.virtual
  const position = virtual?.fromPage(offset)
  return virtual && position !== undefined ? { checker, service, file, virtual, position } : undefined
}

export type CodeCursor = NonNullable<ReturnType<typeof codeAt>>
