import type { Script } from '../diagnostics/scripts.ts'
import type { Source } from '../diagnostics/source.ts'
import { type Generated, generate } from './generate/index.ts'
import { type Linked, link } from './link.ts'
import type { CompileOptions } from './options.ts'
import { parse } from './parse/index.ts'
import type { CompiledScript } from './script/compile-script.ts'
import type { Tree } from './tree.ts'

/** All that is needed to run a page, as JSON data. */
export interface CompiledPage extends Pick<Generated, 'literals' | 'data' | 'manifest'> {
  script: CompiledScript
}

export function compilePage(source: Source, options: CompileOptions): { tree: Tree; page: CompiledPage } {
  const tree = parse(source, options)
  const generated = generate(tree, source, options)
  const { literals, data, manifest } = generated
  return { tree, page: { literals, data, manifest, script: link(generated, source).script } }
}

/** The names of a page's start tags, as far as it can be read. For a page that may not compile. */
export const tagNamesIn = (source: Source, options: CompileOptions): string[] =>
  parse(source, { ...options, onFault() {} }).tagNames

/** Maps stack frames back to the page. The map is made, by compiling again, only when an error needs it. */
export function scriptOf(source: Source, options: CompileOptions): Script {
  let linked: Linked | undefined
  return {
    source,
    isPage: true,
    sourceOffset(position) {
      linked ??= link(generate(parse(source, options), source, options), source)
      return linked.sourceOffset(position)
    },
    anchoredOffsets() {
      const anchored = { ...options, anchors: true }
      return link(generate(parse(source, anchored), source, anchored), source, 'anchoredOffset').sourceOffset
    },
  }
}
