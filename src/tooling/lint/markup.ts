import { SPELLING } from '../../compiler/parse/spelling.ts'
import { attributeOf } from '../../compiler/tags/attributes.ts'
import { builtInTags } from '../../compiler/tags/index.ts'
import type { WebDyneError } from '../../diagnostics/error.ts'
import { codeAfterRequire, misspeltTag, tagWithoutExtension, unknownSpelling } from '../../diagnostics/lint-errors.ts'
import { closest } from '../../diagnostics/suggest.ts'
import { HTML_ELEMENTS } from './html-names.ts'
import { locationIn, type ReadPage } from './read.ts'
import { tagsIn } from './walk.ts'

const OPTIONAL_TAGS = new Map([
  ['sql', 'sql()'],
  ['field_error', 'validation()'],
])

/** An ordinary or WebDyne tag, as it is written. */
interface Written {
  at: number
  end: number
  name: string
  isEnd: boolean
  /** With quoted values blanked out. */
  attributes: string
}

const blank = (text: string): string => ' '.repeat(text.length)

function withoutCode({ source: { text }, snippets }: ReadPage): string {
  let result = ''
  for (const { at, text: code } of snippets)
    if (at >= result.length) result += text.slice(result.length, at) + blank(code)
  return result + text.slice(result.length)
}

/** The tree keeps ordinary markup as text, so it is read again here. Each pattern ends at the end of the file too. */
function writtenTags(text: string): Written[] {
  const token = /<!--.*?(?:-->|$)|(?<!\$)<(\/?)([a-z][\w:.-]*)((?:=\s*"[^"]*"?|=\s*'[^']*'?|[^<>])*)>?/gis
  const tags: Written[] = []
  for (let match = token.exec(text); match; match = token.exec(text)) {
    if (match[2] === undefined) continue
    const [name, isEnd] = [match[2].toLowerCase(), match[1] === '/']
    const attributes = match[3].replace(/(?<==\s{0,9})(?:"[^"]*"|'[^']*')/g, blank)
    const isVerbatim = /^(?:script|style|textarea|title)$/.test(name) || /\snosubst\b/i.test(attributes)
    tags.push({ at: match.index, end: token.lastIndex, name, isEnd, attributes })
    if (isEnd || !isVerbatim || /\/$/.test(attributes)) continue
    const closer = new RegExp(`</${name.replaceAll('.', '\\.')}\\b|$`, 'gi')
    closer.lastIndex = token.lastIndex
    token.lastIndex = closer.exec(text)?.index ?? text.length
  }
  return tags
}

/** A name with a hyphen is a custom element, unless it is a WebDyne tag's with the wrong dash. */
function tagMeantBy(name: string, known: string[]): string | undefined {
  if (known.includes(name) || HTML_ELEMENTS.has(name)) return undefined
  return /[:.-]/.test(name) ? known.find((each) => each === name.replaceAll('-', '_')) : closest(name, known)
}

function* checkNames(page: ReadPage, tags: Written[]): Generator<WebDyneError> {
  const known = [...builtInTags().keys(), ...Object.keys(page.options.customTags)]
  const opened = new Set(tags.flatMap(({ name, isEnd }) => (isEnd ? [] : name)))
  for (const { at, name, isEnd, attributes } of tags) {
    const extension = isEnd || known.includes(name) ? undefined : OPTIONAL_TAGS.get(name)
    // XML has elements of any name.
    const mayBeSlip = page.options.type === 'html' || /\shandler\s*=/i.test(attributes)
    const meant = mayBeSlip && !(isEnd && opened.has(name)) ? tagMeantBy(name, known) : undefined
    const slash = isEnd ? '/' : ''
    if (extension && page.options.type === 'html') yield tagWithoutExtension(locationIn(page, at), name, extension)
    else if (meant) yield misspeltTag(locationIn(page, at), `<${slash}${name}>`, `<${slash}${meant}>`)
    for (const found of attributes.matchAll(/(?<=\s)data-(\w+)-([\w-]+)/gi)) {
      const [written, prefix, spelt] = found.map((text) => text.toLowerCase())
      const tag = spelt.replaceAll('-', '_')
      const location = locationIn(page, at + 1 + name.length + found.index)
      const guess = known.includes(tag) ? tag : closest(tag, known)
      if (prefix === 'webdyne' ? known.includes(tag) || known.includes(spelt) : !closest(prefix, ['webdyne'])) continue
      if (guess) yield misspeltTag(location, written, SPELLING + guess)
      else if (prefix === 'webdyne') yield unknownSpelling(location, written)
    }
  }
}

function* checkRequires(page: ReadPage, tags: Written[], text: string): Generator<WebDyneError> {
  const perls = tags.filter(({ name }) => name === 'perl')
  const indexes = new Map(perls.map(({ at }, index) => [at, index]))
  for (const [tag, around] of tagsIn(page.tree?.nodes ?? [])) {
    const index = indexes.get(tag.at)
    if (index === undefined || tag.code || !attributeOf(tag, 'require') || attributeOf(tag, 'handler', 'method'))
      continue
    const [own, next] = perls.slice(index, index + 2)
    const isInPerl = around.some(({ name }) => name === 'perl')
    if (!next?.isEnd || isInPerl || text.slice(own.end, next.at).trim() === '') continue
    yield codeAfterRequire(locationIn(page, tag.at))
  }
}

export function checkMarkup(page: ReadPage): WebDyneError[] {
  if (!page.tree || !['html', 'xml', 'svg'].includes(page.options.type)) return []
  const text = withoutCode(page)
  const tags = writtenTags(text)
  return [...checkNames(page, tags), ...checkRequires(page, tags, text)]
}
