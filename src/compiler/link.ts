import { Script } from 'node:vm'
import { lineStarts, type Position, type Source } from '../diagnostics/source.ts'
import type { Generated } from './generate/index.ts'
import { type CompiledScript, compileScript } from './script/compile-script.ts'
import { scriptOffsets } from './script/offsets.ts'

export interface Linked {
  script: CompiledScript
  /** From a position in the running code to an offset in the page. Undefined in code that the author did not write. */
  sourceOffset(position: Position): number | undefined
}

/** Finds possible type arguments. Without stripping, `f<T>(x)` would run as two comparisons. */
const TYPE_ARGUMENTS_END = /(?<!=)>\s*?(?:[(`/]|$)/m
/** Syntax that a script and a module read differently: `import`, and HTML-style comments. */
const MODULE_DIFFERS = /\bimport\b|<!--|-->/

const needsTranslating = (code: string): boolean =>
  MODULE_DIFFERS.test(code) || (code.includes('<') && TYPE_ARGUMENTS_END.test(code))

function isPlainJavaScript({ inline, factory }: Generated): boolean {
  if (inline.every(({ text }) => text === '')) return true
  if (inline.some(({ text }) => needsTranslating(text))) return false
  try {
    new Script(`'use strict';${factory.text}`)
    return true
  } catch {
    return false
  }
}

/**
 * Makes one script of a page's generated code. Stripping types costs more than all the rest of compiling, so the render
 * functions are spared it when their inline code has none.
 */
export function link(
  generated: Generated,
  source: Source,
  lookUp: 'sourceOffset' | 'anchoredOffset' = 'sourceOffset',
): Linked {
  const isPlain = isPlainJavaScript(generated)
  const translated = isPlain ? generated.shell : generated.whole()
  const script = compileScript(translated.text, (offset) => ({ source, offset: translated.nearestOffset(offset) }))
  const offsetAt = scriptOffsets(translated.text)
  const inTranslated = (position: Position) => translated[lookUp](offsetAt(position) ?? -1)
  if (!isPlain) return { script, sourceOffset: inTranslated }

  const { factory } = generated
  const code = `${script.code}\n${factory.text}`
  let starts: number[] | undefined
  return {
    script: { ...script, code },
    sourceOffset(position) {
      starts ??= lineStarts(code)
      const offset = starts[position.line - 1] + position.column - 1 - (code.length - factory.text.length)
      return offset >= 0 && position.line > 1 ? factory[lookUp](offset) : inTranslated(position)
    },
  }
}
