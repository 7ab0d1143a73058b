import { fileURLToPath } from 'node:url'
import type { Snippet } from '../../compiler/tree.ts'
import { findAttribute } from '../../html/start-tag.ts'
import { fileOfModule, packageSpecifier } from '../../loading/lib-modules.ts'
import { layoutsOf } from '../lint/files.ts'
import { descendants } from '../lint/functions.ts'
import type { SitePages } from '../lint/pages.ts'
import type { LintedPage } from '../lint/read.ts'
import { statsOf } from '../paths.ts'
import { Markup } from './markup.ts'
import { writeProps } from './props.ts'
import { writeSections } from './section.ts'
import { VirtualFile, virtualName } from './virtual-file.ts'

export const PRELUDE = fileURLToPath(new URL('prelude.js', import.meta.url))

const HOOKS = ['before', 'load']
const GIVEN = { vars: '$$.open', params: 'self.params', print: 'self.print', say: 'self.say' }

const quoted = (text: string): string => JSON.stringify(text)

export interface Translation {
  page: LintedPage
  virtual: VirtualFile
  /** The pages whose TypeScript it imports. */
  imports: LintedPage[]
}

/** The layouts that a page's own `chain` names. */
function chainLayoutsOf(page: LintedPage, pages: SitePages): string[] {
  const { facts, manifest } = page
  const chain = manifest.flags.template ? undefined : facts.section?.bindings.get('chain')
  return (chain ? descendants(chain.node, false) : []).flatMap((node) => {
    if (node.type !== 'CallExpression' || node.callee.type !== 'Identifier' || node.callee.name !== 'template')
      return []
    const [file] = node.arguments
    return file?.type === 'Literal' ? pages.pathOf(String(file.value), page) : []
  })
}

/** Outermost first, with the layouts that those are inside. */
function layoutsAround(start: LintedPage, pages: SitePages): LintedPage[] {
  const found = new Set([start])
  for (const page of found) {
    const files = [...layoutsOf(page, pages), ...chainLayoutsOf(page, pages)]
    for (const file of files.reverse()) if (statsOf(file)?.isFile()) found.add(pages.get(file))
  }
  return [...found].slice(1).reverse()
}

/** What to import for a module that `require` or a qualified handler names. */
function specifierOf(name: string, isFile: boolean, page: LintedPage, { settings, folders }: SitePages): string {
  return fileOfModule({ settings, folders }, name, isFile, page.source.file) ?? packageSpecifier(name)
}

/** The variables at the top of a page: each layer hides those before it. */
function layersOf(page: LintedPage, layouts: LintedPage[], hooks: string[], pages: SitePages): string[] {
  const { source, manifest, options, hasKnownNames } = page
  const isLayout = manifest.blocks.some(({ name }) => name === 'body')
  return [
    // An include or a layout also sees the variables of whichever page uses it.
    ...((pages.isPublic(page) || options.isComponent) && !isLayout ? [] : ['$$.open']),
    '$$fallbacks',
    '$$.locals',
    ...(options.isComponent ? ['$$given'] : []),
    ...(/[\\/]_error\.psp$/.test(source.file) ? ['$$.errorVars'] : []),
    ...layouts.map((layout) => `(await import(${quoted(virtualName(layout.source.file))})).$$before`),
    ...hooks.map((hook) => `$$${hook}`),
    ...(hasKnownNames ? [] : ['$$.open']),
  ]
}

/** A page as a TypeScript module: its code sections, and then its markup as a function. */
export function translate(page: LintedPage, pages: SitePages): Translation {
  const out = new VirtualFile()
  const { facts, manifest, tree, linked } = page
  const isOwn = (name: string): boolean => facts.section?.bindings.has(name) ?? false
  writeSections(out, page)
  out.write(`\nimport * as $$ from ${quoted(PRELUDE)};\n`)

  const modules = manifest.requires.map(({ name, at, isFile, imports }) => {
    const specifier = quoted(specifierOf(name, isFile, page, pages))
    const tag = [...page.trace.startTags.values()].find(({ start, end }) => start < at && at < end)
    const { start = 0, end = 0 } = (tag && findAttribute(tag, 'import')?.value) ?? {}
    out.write('import { ')
    for (const { 0: word, index } of page.source.text.slice(start, end).matchAll(/[\p{ID_Continue}$]+/gu))
      if (imports.includes(word) && !isOwn(word)) out.map(word, start + index, 'link').write(', ')
    out.write(`} from ${specifier};\n`)
    return `...(await import(${specifier}))`
  })
  // What the section exports under another name, or from another module, is a hook or handler too.
  const exported = [...(linked?.script.exports ?? []), ...(linked?.script.reexports ?? [])].map(({ as }) => as)
  out.write(`import * as $$exports from ${quoted(virtualName(page.source.file))};\n`)
  out.write(`const $$required = { ${modules.reverse().join(', ')} };\n`)
  const hooks = HOOKS.filter((hook) => hook in manifest.hooks || exported.includes(hook))
  for (const hook of HOOKS) {
    const fn = hook in manifest.hooks ? hook : hooks.includes(hook) && `$$exports.${hook}`
    out.write(`export const $$${hook} = ${page.hasKnownNames ? (fn ? `$$.varsOf(${fn})` : '{}') : '$$.open'};\n`)
  }

  function writeHandler({ at, text }: Snippet): void {
    const split = text.lastIndexOf('::')
    const start = split === -1 ? 0 : split + 2
    if (text.includes('-', start)) out.write('$$.unchecked')
    else {
      if (split !== -1) out.write(`(await import(${quoted(specifierOf(text.slice(0, split), false, page, pages))})).`)
      else if (!isOwn(text)) out.write(exported.includes(text) ? '$$exports.' : '$$required.')
      out.map(text.slice(start), at + start, 'link')
    }
  }

  const layouts = layoutsAround(page, pages)
  const markup = new Markup(out, page, pages, writeHandler)
  out.write('export async function $$render(self: $$.Page) {\n')
  for (const [name, value] of Object.entries(GIVEN)) if (!isOwn(name)) out.write(`const ${name} = ${value};\n`)
  out.write(
    `const $$0 = ${layersOf(page, layouts, hooks, pages).reduce((outer, inner) => `$$.over(${outer}, ${inner})`)};\n`,
  )
  markup.body(tree.nodes, { vars: '$$0', constants: new Set(), statements: [], conditions: [] })
  // Which names these are is known only now. To TypeScript, the order makes no difference.
  out.write(`const $$fallbacks = { ${[...markup.expressions.fallbacks].join(', ')} } as const;\n`)
  // What a tag may call. Since the tag may be in an included file, none of these counts as unused.
  out.write(`const $$handlers = { ...$$required, ${manifest.names.join(', ')} };\n`)
  out.write(`return ${markup.slotParams()};\n}\n`)
  if (page.options.isComponent) writeProps(out, page)
  return { page, virtual: out, imports: [...layouts, ...pages.componentsOf(page)] }
}
