import type { Source } from '../../diagnostics/source.ts'
import { type Declared, declaredIn } from '../code/section.ts'
import type { Splice } from '../code/splice.ts'
import type { Manifest } from '../manifest.ts'
import type { CompileOptions } from '../options.ts'
import type { Snippet, Tree, TreeNode } from '../tree.ts'
import { mentions, quoted } from './expressions.ts'
import { Generator } from './generator.ts'
import { writeNodes } from './nodes.ts'
import { PageState } from './page-state.ts'

export interface Generated {
  /** An ES module: the code sections, and the export `$$page`, which calls the factory. */
  shell: Splice
  /** The declaration of the function that makes the render functions. */
  factory: Splice
  /** The two together. */
  whole(): Splice
  /** The author's code in the factory. */
  inline: readonly Snippet[]
  /** Given to `$$page` as `$$L` and `$$D`. */
  literals: string[]
  data: unknown[]
  manifest: Manifest
}

const HOOKS = ['before', 'load', 'chain'] as const

const isContent = (node: TreeNode): boolean =>
  node.type === 'text'
    ? node.text.trim() !== ''
    : node.type !== 'tag' || !(node.name === 'api' || node.attributes.some(({ name }) => name === 'require'))

/** A tree to JavaScript. */
export function generate(tree: Tree, source: Source, options: CompileOptions): Generated {
  const declared = declarationsOf(tree, source, options)
  const page = new PageState(
    source,
    options,
    declared.map(({ name }) => name),
  )
  const { manifest } = page
  const gen = new Generator(page)
  writeNodes(gen, tree.nodes, true)
  const main = gen.finish(0)
  const inline = [...page.snippets]
  const sections = tree.sections.map((section) => `${page.code(section)}\n;`)
  manifest.hasContent = tree.nodes.some(isContent)

  // An imported name with a capital is likely to be a type, and mentioning one would make it an import of a value.
  const asked = new Set([...manifest.handlers, manifest.flags.cache, manifest.flags.sse].map((each) => each?.name))
  manifest.names = declared
    .filter(({ name, from }) => !from || /^[^A-Z]/.test(name) || asked.has(name))
    .map(({ name }) => name)
  for (const each of declared) {
    const hook = HOOKS.find((name) => name === each.name)
    if (hook && (!each.from || isImportedAsHook(page, each))) manifest.hooks[hook] = each.at
  }

  const imported = new Set(manifest.requires.flatMap(({ imports }) => imports).filter((name) => !page.names.has(name)))
  const shell = [
    ...sections,
    ...[...imported].map((name) => `let ${name};`),
    `const $$names = { __proto__: null, ${manifest.names.map((name) => `get ${quoted(name)}() { return ${name} }`).join(', ')} };`,
    'export const $$page = ($$r, $$L, $$D, $$imported) => {',
    ...[...imported].map((name) => `${name} = $$imported[${quoted(name)}];`),
    'return $$factory($$r, $$L, $$D);',
    '};\n',
  ].join('\n')
  const factory = [
    'function $$factory($$r, $$L, $$D) {',
    ...page.hoisted,
    `const $$main = ${main};`,
    `return { main: $$main, blocks: [${page.blockBodies.join(', ')}], apis: [${page.apiRenders.join(', ')}], names: $$names };`,
    '}\n',
  ].join('\n')
  return {
    shell: page.splice(shell),
    factory: page.splice(factory),
    whole: () => page.splice(shell + factory),
    inline,
    literals: [...page.literals.keys()],
    data: page.data,
    manifest,
  }
}

function declarationsOf(tree: Tree, source: Source, { onFault }: CompileOptions): Declared[] {
  try {
    return declaredIn(source, tree.sections)
  } catch (error) {
    if (!onFault) throw error
    onFault(error as Parameters<typeof onFault>[0])
    return []
  }
}

/** `import { load } from 'js-yaml'` is no hook. An import that the page has no other use for can be nothing else. */
function isImportedAsHook(page: PageState, { name, at }: Declared): boolean {
  const isUsed = page.snippets.some((snippet) => {
    const isHere = snippet.at <= at && at < snippet.at + snippet.text.length
    const text = isHere
      ? snippet.text.slice(0, at - snippet.at) + snippet.text.slice(at - snippet.at + name.length)
      : snippet.text
    return mentions(text.replace(/\bfrom\s*(["']).*?\1|^[ \t]*\/\/.*|\/\*.*?(?:\*\/|$)/gm, ''), name)
  })
  return !isUsed && !page.manifest.handlers.some((handler) => handler.name === name)
}
