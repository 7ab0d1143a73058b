import type { Source } from '../../diagnostics/source.ts'
import { PageFacts } from '../analyze/index.ts'
import type { Splice } from '../code/splice.ts'
import { handlersNamedIn, type Manifest } from '../manifest.ts'
import type { CompileOptions } from '../options.ts'
import { propsFunction } from '../tags/props.ts'
import type { Snippet, Tree, TreeNode } from '../tree.ts'
import { quoted } from './expressions.ts'
import { Generator } from './generator.ts'
import { writeNodes } from './nodes.ts'
import { type LiteralData, PageState } from './page-state.ts'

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
  literals: LiteralData[]
  data: unknown[]
  manifest: Manifest
}

const isContent = (node: TreeNode): boolean =>
  node.type === 'text'
    ? node.text.trim() !== ''
    : node.type !== 'tag' || !(node.name === 'api' || node.attributes.some(({ name }) => name === 'require'))

/** A tree to JavaScript. */
export function generate(
  tree: Tree,
  source: Source,
  options: CompileOptions,
  facts = new PageFacts(tree, source, options),
): Generated {
  const page = new PageState(source, options, facts, writeNodes)
  const { manifest } = page
  const gen = new Generator(page)
  const props = options.isComponent ? propsFunction(page, tree) : 'undefined'
  writeNodes(gen, tree.nodes, true)
  // In coverage, the page's function must not span a code section, whose lines have counts of their own.
  const above = tree.sections.findLast(({ at }) => at < (gen.position ?? 0))
  const main = gen.finish(0, above && above.at + above.text.length)
  const inline = [...page.snippets]
  const sections = tree.sections.map((section) => `${page.code(section)}\n;`)
  manifest.hasContent = tree.nodes.some(isContent)
  manifest.tagNames = tree.tagNames
  manifest.awaitAt = facts.section?.awaitAt ?? tree.sections[0]?.at

  const handlers = handlersNamedIn(manifest)
  manifest.names = facts.handlerNames(handlers)
  manifest.hooks = facts.hooks(handlers)
  Object.assign(manifest, facts.namesForRuntime())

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
    `const $$main = ${main};`,
    ...page.hoisted,
    `return { main: $$main, props: ${props}, blocks: [${page.blockBodies.join(', ')}], apis: [${page.apiRenders.join(', ')}], names: $$names };`,
    '}\n',
  ].join('\n')
  return {
    shell: page.splice(shell),
    factory: page.splice(factory),
    whole: () => page.splice(shell + factory),
    inline,
    literals: page.literals,
    data: page.data,
    manifest,
  }
}
