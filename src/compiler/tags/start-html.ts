import { badAttribute } from '../../diagnostics/compile-errors.ts'
import { escapeHtml } from '../../html/escape.ts'
import { DEFAULT_TITLE, metaTags, scriptTags, styleTags } from '../../html/head.ts'
import { raw } from '../../html/html.ts'
import { findLandmarks, type Landmark } from '../../html/landmarks.ts'
import { passAttribute, urlsOf } from '../generate/attributes.ts'
import { quoted, valueJs } from '../generate/expressions.ts'
import type { Generator } from '../generate/generator.ts'
import type { Attribute, TagNode, Value } from '../tree.ts'
import { attributeOf, flagOf, literalText, requireLiterals } from './attributes.ts'
import { listInclude } from './include.ts'
import type { TagDefinition } from './index.ts'
import { flagAttributes, PAGE_FLAGS, readPageFlags } from './page-flags.ts'

const HEADINGS = ['h1', 'h2', 'h3', 'h4', 'h5', 'h6']
const LIBRARIES = ['pico', 'htmx', 'alpine']
const INCLUDES = { include: '', include_style: 'style', include_script: 'script' }
const OWN = [
  ...'title meta author style script base target hr'.split(' '),
  ...HEADINGS,
  ...LIBRARIES,
  ...Object.keys(INCLUDES),
]

const isOwn = ({ name }: Attribute): boolean => OWN.includes(name) || PAGE_FLAGS.includes(name)

/** Writes whole tags. */
const writeTags = (gen: Generator, markup: string): void => gen.text(markup, findLandmarks(markup))

const startOf = (landmark: Omit<Landmark, 'at'>): Landmark[] => [{ ...landmark, at: 0 }]
const writeTagEnd = (gen: Generator, markup: string): void => gen.text(markup, [{ kind: 'text', at: markup.length }])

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
    writeTags(gen, `<title>${text}</title>`)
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
  if (value.kind === 'map' && value.entries.flat().every(({ kind }) => kind === 'constant'))
    writeTags(
      gen,
      metaTags(new Map(value.entries.map(([key, item]) => [literalText(key), literalText(item)])), given)
        .map(({ markup }) => markup)
        .join(''),
    )
  else gen.inPart(() => gen.line(`$$r.writeMetaTags(${gen.out}, ${valueJs(gen, value)}, ${quoted(given)})`))
}

function writeElement(
  gen: Generator,
  opening: string,
  attributes: Record<string, Attribute | undefined>,
  key?: string,
): void {
  const given = Object.entries(attributes).flatMap(([spelling, attribute]) =>
    attribute ? { ...attribute, spelling } : [],
  )
  if (given.length === 0) return
  gen.text(`<${opening}`, startOf(key ? { kind: 'metadata', key } : { kind: 'metadata' }))
  for (const attribute of given) passAttribute(gen, opening.split(' ')[0], attribute)
  writeTagEnd(gen, '>')
}

function writeLinks(gen: Generator, attribute: Attribute | undefined, name: 'styleTags' | 'scriptTags'): void {
  if (!attribute) return
  const items = attribute.value.kind === 'list' ? attribute.value.items : [attribute.value]
  const write = name === 'styleTags' ? styleTags : scriptTags
  if (items.every(({ kind }) => kind === 'constant')) gen.text(write(items.map((item) => raw(literalText(item)))))
  else gen.inPart(() => gen.line(`${gen.out}.markup($$r.${name}(${urlsOf(gen, attribute)}))`))
}

function writeLibrary(gen: Generator, tag: TagNode, name: string): void {
  const attribute = attributeOf(tag, name)
  if (!attribute) return
  const markup = gen.at(attribute.at, `$$r.libraryTags(${gen.scope}, ${quoted(name)})`)
  gen.when(flagOf(gen, tag, name), () => gen.line(`${gen.out}.markup(${markup})`))
}

function writeIncludes(gen: Generator, tag: TagNode, name: keyof typeof INCLUDES): void {
  const attribute = attributeOf(tag, name)
  if (!attribute) return
  for (const file of requireLiterals(gen, attribute, "a file's name, or a list of them")) {
    const index = listInclude(gen, file, attribute.at, { verbatim: true })
    gen.line(gen.at(attribute.at, `$$r.includeVerbatim(${gen.out}, ${gen.scope}, ${index}, ${quoted(INCLUDES[name])})`))
  }
}

/** The libraries come first, so that the page's own styles win and its scripts find them. Alpine must come last. */
function writeHead(gen: Generator, tag: TagNode): void {
  writeMeta(gen, tag)
  writeElement(gen, 'meta name="author"', { content: attributeOf(tag, 'author') }, 'meta author')
  writeElement(gen, 'base', { href: attributeOf(tag, 'base'), target: attributeOf(tag, 'target') })
  writeLibrary(gen, tag, 'pico')
  writeLinks(gen, attributeOf(tag, 'style'), 'styleTags')
  writeIncludes(gen, tag, 'include_style')
  writeLibrary(gen, tag, 'htmx')
  writeLinks(gen, attributeOf(tag, 'script'), 'scriptTags')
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

  generate(tag, gen, { isTop }) {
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
