import { Module } from 'node:module'
import { compileFunction, runInThisContext } from 'node:vm'
import { sourceMapComment } from '../../compiler/script/source-map.ts'
import { syntaxError } from '../../diagnostics/compile-errors.ts'
import { registerNodeScript, registerScript, type Script } from '../../diagnostics/scripts.ts'
import type { Position, SourceLocation } from '../../diagnostics/source.ts'
import { mayBeInspected } from './node.ts'

type Factory = (context: object) => unknown

export function locationAtPosition(script: Script, position: Position): SourceLocation {
  return { source: script.source, offset: script.sourceOffset(position) ?? 0 }
}

const FAULTY_LINE = /\?generated=\d+[^:]*:(\d+)\n(?:.*\n([ \t]*)\^)?/

/** Makes a function of `$$m`. It has a source map only if something is there to read one. */
export function compile(body: string, script: Script): Factory {
  const filename = registerScript(script)
  const nodeReadsMaps = process.sourceMapsEnabled || !!process.env.NODE_V8_COVERAGE
  const comment = nodeReadsMaps || mayBeInspected() ? sourceMapComment(body, script) : ''
  try {
    if (nodeReadsMaps) return compileAsModule(body, comment, filename, script)
    // A debugger can pause before a script, to set its breakpoints in time, but not before a compiled function.
    if (comment) return runInThisContext(`(function ($$m) { ${body} })${comment}`, { filename })
    // Unlike `eval` and `new Function`, this leaves nothing in V8's compilation cache.
    return compileFunction(body, ['$$m'], { filename }) as Factory
  } catch (error) {
    // Syntax that this version of Node lacks, or a faulty regular expression.
    const { message, stack } = error as Error
    const [, line = 0, indent = ''] = FAULTY_LINE.exec(stack ?? '') ?? []
    throw syntaxError(locationAtPosition(script, { line: Number(line), column: indent.length + 1 }), message)
  }
}

/** Node forgets a source map with its module, and writes coverage only at exit. */
const modules = new WeakMap<Script, Module>()
const coveredScripts: Script[] = []

const COMMONJS_NAMES = 'exports, require, module, __filename, __dirname'

/** For stack traces and coverage, Node knows only the source maps of what its own loader compiles. */
function compileAsModule(body: string, comment: string, filename: string, script: Script): Factory {
  const module = new Module(filename) as Module & { _compile(code: string, file: string, format: string): Factory }
  modules.set(script, module)
  if (process.env.NODE_V8_COVERAGE) coveredScripts.push(script)
  registerNodeScript(script.source, script.isPage)
  // The code must not gain the names of CommonJS.
  const code = `({ ${COMMONJS_NAMES} } = globalThis); return function ($$m) { ${body} }${comment}`
  return module._compile(code, filename, 'commonjs')
}
