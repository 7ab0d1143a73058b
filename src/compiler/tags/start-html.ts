import { badAttribute } from '../../diagnostics/compile-errors.ts'
import { escapeHtml } from '../../html/escape.ts'
import { DEFAULT_TITLE, metaTags, scriptTags, styleTags } from '../../html/head.ts'
import { raw } from '../../html/html.ts'
import { passAttribute, urlsOf } from '../generate/attributes.ts'
import { quoted, valueJs } from '../generate/expressions.ts'
import type { Generator } from '../generate/generator.ts'
import { writeNodes } from '../generate/nodes.ts'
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

function writeRoot(gen: Generator, tag: TagNode): void {
  const { dtd, htmlParam } = gen.page.options
  gen.text(`${dtd}<html`)
  for (const [name, value] of Object.entries(htmlParam))
    if (!attributeOf(tag, name)) gen.text(` ${name}="${escapeHtml(value)}"`)
  for (const attribute of tag.attributes) if (!isOwn(attribute)) passAttribute(gen, 'html', attribute)
  gen.text('>')
}

function writeTitle(gen: Generator, tag: TagNode): void {
  const value = attributeOf(tag, 'title')?.value
  if (!value || value.kind === 'constant') gen.text(escapeHtml((value && literalText(value)) ?? DEFAULT_TITLE))
  else gen.line(`${gen.out}.escaped($$title ??= $$r.toText(${valueJs(gen, value)} ?? ${quoted(DEFAULT_TITLE)}))`)
}

function writeMeta(gen: Generator, tag: TagNode): void {
  const following = tag.children.map((node) => (node.type === 'text' ? node.text : '')).join('')
  const given = ['charset', 'viewport'].filter((name) =>
    new RegExp(String.raw`<meta\s[^>]*?(?:name=["']?)?(?<![\w-])${name}(?:=|["'\s])`, 'i').test(following),
  )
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
    gen.text(metaTags(new Map(value.entries.map(([key, item]) => [literalText(key), literalText(item)])), given))
  else gen.inPart(() => gen.line(`${gen.out}.markup($$r.metaTags(${valueJs(gen, value)}, ${quoted(given)}))`))
}

function writeElement(gen: Generator, opening: string, attributes: Record<string, Attribute | undefined>): void {
  const given = Object.entries(attributes).flatMap(([spelling, attribute]) =>
    attribute ? { ...attribute, spelling } : [],
  )
  if (given.length === 0) return
  gen.text(`<${opening}`)
  for (const attribute of given) passAttribute(gen, opening.split(' ')[0], attribute)
  gen.text('>')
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
function writeHead(gen: Generator, tag: TagNode, writeText: () => void): void {
  gen.text('<head><title>')
  writeText()
  gen.text('</title>')
  writeMeta(gen, tag)
  writeElement(gen, 'meta name="author"', { content: attributeOf(tag, 'author') })
  writeElement(gen, 'base', { href: attributeOf(tag, 'base'), target: attributeOf(tag, 'target') })
  writeLibrary(gen, tag, 'pico')
  writeLinks(gen, attributeOf(tag, 'style'), 'styleTags')
  writeIncludes(gen, tag, 'include_style')
  writeLibrary(gen, tag, 'htmx')
  writeLinks(gen, attributeOf(tag, 'script'), 'scriptTags')
  writeIncludes(gen, tag, 'include_script')
  writeLibrary(gen, tag, 'alpine')
  writeIncludes(gen, tag, 'include')
  writeNodes(gen, tag.children)
  gen.text('</head>')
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
    const isTitleComputed = (attributeOf(tag, 'title')?.value.kind ?? 'constant') !== 'constant'
    const writeText = () => (isTitleComputed ? gen.inPart(() => writeTitle(gen, tag)) : writeTitle(gen, tag))
    gen.line(`${isTitleComputed ? 'var $$title = undefined; ' : ''}${gen.scope}.run.isDocumentOpen = true`)
    writeRoot(gen, tag)
    if (isTop) gen.part = 'head'
    writeHead(gen, tag, writeText)
    if (isTop) gen.part = 'body'
    gen.text('<body>')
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
