import type { Script } from '../diagnostics/scripts.ts'
import type { Position, Source } from '../diagnostics/source.ts'
import { type Generated, generate } from './generate/index.ts'
import type { CompileOptions } from './options.ts'
import { parse } from './parse/index.ts'
import { type CompiledScript, compileScript, scriptOffsets } from './script/compile-script.ts'
import type { Tree } from './tree.ts'

/** All that is needed to run a page, as JSON data. */
export interface CompiledPage extends Omit<Generated, 'module'> {
  script: CompiledScript
}

export function compilePage(source: Source, options: CompileOptions): { tree: Tree; page: CompiledPage } {
  const tree = parse(source, options)
  const { module, ...rest } = generate(tree, source, options)
  const script = compileScript(module.text, (offset) => ({ source, offset: module.nearestOffset(offset) }))
  return { tree, page: { ...rest, script } }
}

/** Maps stack frames back to the page. The map is made, by compiling again, only when an error needs it. */
export function scriptOf(source: Source, options: CompileOptions): Script {
  let map: ((position: Position) => number | undefined) | undefined
  const makeMap = () => {
    const { module } = generate(parse(source, options), source, options)
    const offsetAt = scriptOffsets(module.text)
    return (position: Position) => module.sourceOffset(offsetAt(position) ?? -1)
  }
  return {
    source,
    isPage: true,
    sourceOffset(position) {
      map ??= makeMap()
      return map(position)
    },
  }
}
