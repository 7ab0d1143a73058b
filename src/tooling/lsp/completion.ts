import { type CompletionItem, CompletionItemKind as Kind } from 'vscode-languageserver'
import { propKey } from '../../compiler/components.ts'
import { BUILT_IN_TAGS, definitionOf, isComponentTag } from '../../compiler/tags/index.ts'
import { propsOf } from '../../compiler/tags/props.ts'
import type { StartTag } from '../../html/start-tag.ts'
import { LintedPage } from '../lint/read.ts'
import { type CodeCursor, type Cursor, codeAt, componentOf, type TagPart, tagPartAt } from './cursor.ts'
import type { Place } from './navigation.ts'

/** Put at the cursor, it makes `${user.}` and `<perl handler="">` whole. */
const PLACEHOLDER = 'wdcursor'
/** What may be still to come after the cursor. */
const CLOSERS = ['', '}', '>', '">', '}"', '}">', ' ?>', ')', ')}', ') ?>', ') {}', ')}">', ' !}', '})', '</perl>']
/** The faults that leave the cursor's place in doubt. A component with no end tag yet does not. */
const UNFINISHED = /^(?:syntax|unclosed(?!-component)|unbalanced|exposed|perl)/

/** The page as it may be when the author has finished, so that the compiler's parser can say where the cursor is. */
function finished({ page: { source, options }, offset }: Cursor): LintedPage {
  const [before, after] = [source.text.slice(0, offset), source.text.slice(offset)]
  const texts = CLOSERS.map((closer) => before + PLACEHOLDER + closer + after)
  // As a last resort, the line is blank but for the name and fields that end at the cursor.
  const line = before.slice(before.lastIndexOf('\n') + 1)
  const path = /[\p{ID_Continue}$.?]*$/u.exec(line.slice(-200))?.[0] ?? ''
  texts.push(before.slice(0, offset - line.length) + path.padStart(line.length) + PLACEHOLDER + after.replace(/.*/, ''))
  let best: { page: LintedPage; faults: number } | undefined
  for (const text of texts) {
    const page = new LintedPage(source.file, options, text)
    // At the end of the markup, a `<` that no `>` follows is only text to the parser.
    const lacksTag = /<[\w:.-]*$/.test(line.slice(-200)) && !tagPartAt({ page, offset })
    const faults = page.isParsed
      ? page.faults.filter(({ code }) => UNFINISHED.test(code)).length + Number(lacksTag)
      : 1000
    if (!best || faults < best.faults) best = { page, faults }
    if (faults === 0) break
  }
  return (best as { page: LintedPage }).page
}

const itemsOf = (names: Iterable<string>, kind: Kind): CompletionItem[] => [...names].map((label) => ({ label, kind }))

/** The first of each label. */
const distinct = (items: CompletionItem[]): CompletionItem[] =>
  [...new Map(items.reverse().map((item) => [item.label, item])).values()].reverse()

function codeItems({ page, offset, pages }: Cursor, code: CodeCursor): CompletionItem[] {
  const { checker, service, file, virtual, position } = code
  const itemsAt = (at: number, rank: string): CompletionItem[] =>
    (service.languageService.getCompletionsAtPosition(file, at)?.entries ?? [])
      .filter(({ name }) => !name.startsWith('$$') && !name.includes(PLACEHOLDER))
      .map(({ name, kind, sortText }) => ({ label: name, kind: kind as Kind, sortText: `${rank}${sortText}${name}` }))
  const before = page.source.text.slice(Math.max(0, offset - 200), offset)
  const items = itemsAt(position, '0')
  if (/\bself\??\.\w*$/.test(before)) {
    const has = checker.memberTest(page, pages)
    return items.filter(({ label }) => has(label))
  }
  // A bare name was written as a variable, but may turn out to be one of code's.
  const scopeAt = virtual.text.lastIndexOf('$$', position)
  const isVariable = /^\$\$\d+\.[\p{ID_Continue}$]*$/u.test(virtual.text.slice(scopeAt, position))
  if (!isVariable) return items
  const variables = items.map((item) => ({ ...item, kind: Kind.Variable }))
  return /\.[\p{ID_Continue}$]*$/u.test(before) ? variables : [...variables, ...itemsAt(scopeAt, '1')]
}

/** The functions that a tag of this page can name. */
function handlerItems({ page, pages, checker }: Cursor): CompletionItem[] {
  const owners = pages.isPublic(page) ? [page] : pages.withIncluders(page)
  const names = owners.flatMap((each) => checker?.functionsOf(each, pages) ?? each.manifest.names)
  return itemsOf(
    names.filter((name) => !['before', 'load'].includes(name)),
    Kind.Function,
  )
}

function tagItems({ page, pages, offset }: Cursor): CompletionItem[] {
  const added = pages.extensionsOf(page).flatMap(({ tags = {} }) => Object.keys(tags))
  const own = page.options.isComponent ? ['props', 'slot'] : []
  const followsCall = page.facts.tags.some(({ name, at }) => at < offset && isComponentTag(name, page.options))
  return [
    ...itemsOf([...BUILT_IN_TAGS.keys(), ...added, ...own, ...(followsCall ? ['fill'] : [])], Kind.Keyword),
    ...itemsOf(pages.components.all().keys(), Kind.Class),
  ]
}

function attributeItems(cursor: Cursor, tag: StartTag): CompletionItem[] {
  const component = tag.name === 'fill' ? undefined : componentOf(cursor, tag)
  const known = component
    ? propsOf(component.tree).map(({ spelling }) => spelling)
    : (definitionOf(tag.name, cursor.page.options)?.attributes ?? [])
  const given = tag.attributes.map(({ name }) => propKey(name))
  return itemsOf(
    known.filter((name) => !given.includes(propKey(name))),
    Kind.Property,
  )
}

function valueItems(cursor: Cursor, tag: StartTag, name: string): CompletionItem[] {
  if (tag.name === 'fill')
    return itemsOf((name === 'name' && componentOf(cursor, tag)?.manifest.slots) || [], Kind.Value)
  const known = definitionOf(tag.name, cursor.page.options)?.attributes ?? []
  const namesHandler =
    /^(?:handler|cache|sse|ws)$/.test(name) || (name === 'method' && /^(?:perl|json)$/.test(tag.name))
  return known.includes(name) && namesHandler ? handlerItems(cursor) : []
}

function markupItems(cursor: Cursor, { part, tag, attribute }: TagPart): CompletionItem[] {
  if (part === 'name') return tagItems(cursor)
  return part === 'attribute'
    ? attributeItems(cursor, tag)
    : valueItems(cursor, tag, attribute?.name.toLowerCase() ?? '')
}

/** `replaced` is given in markup, where an editor's own idea of a word would stop at the `:` of `ui:card`. */
export function completionsAt(typed: Cursor): { items: CompletionItem[]; replaced?: Place } {
  const cursor = { ...typed, page: finished(typed) }
  const code = codeAt(cursor)
  const part = tagPartAt(cursor)
  if (code && code.virtual.segmentAt(code.position)?.role !== 'link')
    return { items: distinct(codeItems(cursor, code)) }
  if (!part) return { items: [] }
  const start = { name: part.tag.start + 1, attribute: part.attribute?.start, value: part.attribute?.value?.start }[
    part.part
  ]
  const replaced = { source: typed.page.source, start: start ?? typed.offset, end: typed.offset }
  return { items: distinct(markupItems(cursor, part)), replaced }
}
