import { badAttribute } from '../../diagnostics/compile-errors.ts'
import { escapeHtml } from '../../html/escape.ts'
import { DEFAULT_CHARSET, DEFAULT_TITLE, DEFAULT_VIEWPORT, metaTags } from '../../html/head.ts'
import { raw } from '../../html/html.ts'
import { findLandmarks, type Landmark } from '../../html/landmarks.ts'
import { passAttribute, refreshJs } from '../generate/attributes.ts'
import { quoted, valueJs } from '../generate/expressions.ts'
import type { Generator } from '../generate/generator.ts'
import type { DefaultAttribute } from '../options.ts'
import type { Attribute, TagNode, Value } from '../tree.ts'
import { attributeOf, flagOf, literalText, requireLiterals } from './attributes.ts'
import { writeLinks } from './head-links.ts'
import { listInclude } from './include.ts'
import type { TagDefinition } from './index.ts'
import { flagAttributes, PAGE_FLAGS, readPageFlags } from './page-flags.ts'

const HEADINGS = ['h1', 'h2', 'h3', 'h4', 'h5', 'h6']
const LIBRARIES = ['pico', 'htmx', 'alpine']
const INCLUDES = { include: '', include_style: 'style', include_script: 'script' }
const OWN = [
  ...'title meta author style script base target hr'.split(' '),
  ...'style_prepend style_append script_prepend script_append'.split(' '),
  ...HEADINGS,
  ...LIBRARIES,
  ...Object.keys(INCLUDES),
]

const isOwn = ({ name }: Attribute): boolean => OWN.includes(name) || PAGE_FLAGS.includes(name)

/** Writes whole tags. */
const writeTags = (gen: Generator, markup: string): void => gen.text(markup, findLandmarks(markup))

const startOf = (landmark: Omit<Landmark, 'at'>): Landmark[] => [{ ...landmark, at: 0 }]
const writeTagEnd = (gen: Generator, markup: string): void => gen.text(markup, [{ kind: 'text', at: markup.length }])

/** Whether the attribute is a default from the option `startHtml`. Those are given the tag's own offset. */
const isFromOption = (tag: TagNode, name: string): boolean => attributeOf(tag, name)?.at === tag.at

function toValue(given: DefaultAttribute): Value {
  if (Array.isArray(given)) return { kind: 'list', items: given.map(toValue) }
  if (typeof given !== 'object') return { kind: 'constant', value: given }
  return { kind: 'map', entries: Object.entries(given).map(([key, item]) => [toValue(key), toValue(item)]) }
}

function withDefaults(tag: TagNode, defaults: Record<string, DefaultAttribute> = {}): TagNode {
  const added = Object.entries(defaults)
    .filter(([name, given]) => given !== false && !attributeOf(tag, name.toLowerCase()))
    .map(([spelling, given]) => ({ name: spelling.toLowerCase(), spelling, at: tag.at, value: toValue(given) }))
  return { ...tag, attributes: [...added, ...tag.attributes] }
}

/** Writes an attribute's tags. A default is marked with a key, so that a page and its layout do not both send it. */
function writeOnce(gen: Generator, tag: TagNode, name: string, write: (attribute: Attribute) => void): void {
  const attribute = attributeOf(tag, name)
  if (!attribute) return
  if (isFromOption(tag, name)) gen.text('', startOf({ kind: 'metadata', key: `default ${name}`, isDefault: true }))
  write(attribute)
  if (isFromOption(tag, name)) writeTagEnd(gen, '')
}

function writeRoot(gen: Generator, tag: TagNode): void {
  const { dtd, htmlParam } = gen.page.options
  const passed = tag.attributes.filter((attribute) => !isOwn(attribute))
  writeTags(gen, dtd)
  gen.text('<html', startOf({ kind: 'html', isDefault: passed.length === 0 }))
  for (const [name, value] of Object.entries(htmlParam))
    if (!attributeOf(tag, name)) gen.text(` ${name}="${escapeHtml(value)}"`)
  for (const attribute of passed) passAttribute(gen, 'html', attribute)
  writeTagEnd(gen, '>')
}

/** Returns the way to write the title's text again, as a heading. Its code runs once. */
function writeTitle(gen: Generator, tag: TagNode): () => void {
  const value = attributeOf(tag, 'title')?.value
  if (!value || value.kind === 'constant') {
    const text = escapeHtml((value && literalText(value)) ?? DEFAULT_TITLE)
    const isDefault = text === DEFAULT_TITLE || isFromOption(tag, 'title')
    gen.text('<title>', startOf({ kind: 'metadata', key: 'title', isDefault }))
    writeTagEnd(gen, `${text}</title>`)
    return () => gen.text(text)
  }
  const title = `($$title ??= $$r.toText(${valueJs(gen, value)} ?? ${quoted(DEFAULT_TITLE)}))`
  gen.line('var $$title = undefined')
  gen.inPart(() =>
    gen.when(
      `${title} === ${quoted(DEFAULT_TITLE)}`,
      () => writeTags(gen, `<title>${DEFAULT_TITLE}</title>`),
      () => {
        gen.text('<title>', startOf({ kind: 'metadata', key: 'title' }))
        gen.line(`${gen.out}.escaped($$title)`)
        writeTagEnd(gen, '</title>')
      },
    ),
  )
  return () => gen.inPart(() => gen.line(`${gen.out}.escaped(${title})`))
}

function writeMeta(gen: Generator, tag: TagNode): void {
  const landmarks = tag.children.flatMap((node) => (node.type === 'text' && gen.page.facts.landmarks.get(node)) || [])
  const given = landmarks.flatMap(({ key }) => key ?? [])
  const attribute = attributeOf(tag, 'meta')
  let value: Value = attribute?.value ?? { kind: 'map', entries: [] }
  if (attribute && (value.kind === 'constant' || value.kind === 'list'))
    throw badAttribute(gen.location(attribute.at), 'meta', "a map, such as `%{ description => 'A shop' }`")
  if (value.kind === 'map') {
    const isFlags = ([key]: [Value, Value]) => literalText(key)?.toLowerCase() === 'webdyne'
    for (const [, flags] of value.entries.filter(isFlags))
      readPageFlags(gen, flagAttributes(tag.at, literalText(flags) ?? ''))
    value = { kind: 'map', entries: value.entries.filter((entry) => !isFlags(entry)) }
  }
  const isRefresh = ([key]: [Value, Value]) => literalText(key)?.toLowerCase() === 'http-equiv=refresh'
  const refresh = value.kind === 'map' ? value.entries.findLast(isRefresh)?.[1] : undefined
  if (value.kind === 'map' && value.entries.flat().every(({ kind }) => kind === 'constant')) {
    const contentOf = (item: Value) =>
      item === refresh && literalText(item) ? raw(literalText(item)) : literalText(item)
    const entries = new Map(value.entries.map(([key, item]) => [literalText(key), contentOf(item)]))
    for (const { markup, key, isDefault = isFromOption(tag, 'meta') } of metaTags(entries, given)) {
      if (markup === '' || (isDefault && key && given.includes(key))) continue
      const isUnasked = isDefault || markup === DEFAULT_CHARSET || markup === DEFAULT_VIEWPORT
      gen.text(markup, [
        { kind: 'metadata', at: 0, key, isDefault: isUnasked },
        { kind: 'text', at: markup.length },
      ])
    }
  } else {
    const itemJs = (item: Value) => (item === refresh ? refreshJs(gen, item, tag.at) : valueJs(gen, item))
    gen.inPart(() => gen.line(`$$r.writeMetaTags(${gen.out}, ${valueJs(gen, value, itemJs)}, ${quoted(given)})`))
  }
}

function writeElement(
  gen: Generator,
  opening: string,
  attributes: Record<string, Attribute | undefined>,
  landmark: Pick<Landmark, 'key' | 'isDefault'>,
): void {
  const given = Object.entries(attributes).flatMap(([spelling, attribute]) =>
    attribute ? { ...attribute, spelling } : [],
  )
  if (given.length === 0) return
  gen.text(`<${opening}`, startOf({ kind: 'metadata', ...landmark }))
  for (const attribute of given) passAttribute(gen, opening.split(' ')[0], attribute)
  writeTagEnd(gen, '>')
}

function writeAllLinks(gen: Generator, tag: TagNode, kind: 'style' | 'script'): void {
  for (const name of [`${kind}_prepend`, kind, `${kind}_append`])
    writeOnce(gen, tag, name, ({ value, at }) => writeLinks(gen, kind, value, at))
}

/** A page and its layout may both ask for a library, which must not load twice. */
function writeLibrary(gen: Generator, tag: TagNode, name: string): void {
  const attribute = attributeOf(tag, name)
  if (!attribute) return
  const markup = gen.at(attribute.at, `$$r.libraryTags(${gen.scope}, ${quoted(name)})`)
  gen.when(flagOf(gen, tag, name), () => {
    gen.text('', startOf({ kind: 'metadata', key: `library ${name}`, isDefault: true }))
    gen.line(`${gen.out}.markup(${markup})`)
    writeTagEnd(gen, '')
  })
}

function writeIncludes(gen: Generator, tag: TagNode, name: keyof typeof INCLUDES): void {
  writeOnce(gen, tag, name, (attribute) => {
    if (literalText(attribute.value) === '') return
    for (const file of requireLiterals(gen, attribute, "a file's name, or a list of them")) {
      const index = listInclude(gen, file, attribute.at, { verbatim: true })
      const rest = `${quoted(INCLUDES[name])}, ${isFromOption(tag, name)}`
      gen.line(gen.at(attribute.at, `$$r.includeVerbatim(${gen.out}, ${gen.scope}, ${index}, ${rest})`))
    }
  })
}

/** The libraries come first, so that the page's own styles win and its scripts find them. Alpine must come last. */
function writeHead(gen: Generator, tag: TagNode): void {
  writeMeta(gen, tag)
  const author = { key: 'meta author', isDefault: isFromOption(tag, 'author') }
  writeElement(gen, 'meta name="author"', { content: attributeOf(tag, 'author') }, author)
  const base = isFromOption(tag, 'base') || isFromOption(tag, 'target') ? { key: 'default base' } : {}
  writeElement(gen, 'base', { href: attributeOf(tag, 'base'), target: attributeOf(tag, 'target') }, base)
  writeLibrary(gen, tag, 'pico')
  writeAllLinks(gen, tag, 'style')
  writeIncludes(gen, tag, 'include_style')
  writeLibrary(gen, tag, 'htmx')
  writeAllLinks(gen, tag, 'script')
  writeIncludes(gen, tag, 'include_script')
  writeLibrary(gen, tag, 'alpine')
  writeIncludes(gen, tag, 'include')
  gen.nodes(tag.children)
  writeTags(gen, '</head>')
}

export const startHtml: TagDefinition = {
  get attributes() {
    return [...OWN, ...PAGE_FLAGS, 'lang']
  },
  passesAttributes: true,
  shapesDocument: true,
  content: () => 'head',

  generate(written, gen, { isTop }) {
    const tag = withDefaults(written, gen.page.options.startHtml)
    readPageFlags(
      gen,
      tag.attributes.filter(({ name }) => PAGE_FLAGS.includes(name)),
    )
    gen.line(`${gen.scope}.document.isOpen = true`)
    writeRoot(gen, tag)
    if (isTop) gen.part = 'head'
    writeTags(gen, '<head>')
    const writeText = writeTitle(gen, tag)
    writeHead(gen, tag)
    if (isTop) gen.part = 'body'
    writeTags(gen, '<body>')
    for (const heading of HEADINGS.filter((name) => attributeOf(tag, name))) {
      gen.when(flagOf(gen, tag, heading), () => {
        gen.text(`<${heading}>`)
        writeText()
        gen.text(`</${heading}>`)
      })
    }
    if (attributeOf(tag, 'hr')) gen.when(flagOf(gen, tag, 'hr'), () => gen.text('<hr>'))
  },
}
