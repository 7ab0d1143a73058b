import { extname } from 'node:path'
import type { Program } from 'oxc-parser'
import { analyzeScopes } from '../../compiler/analyze/scope.ts'
import { assertShallow } from '../../compiler/code/depth.ts'
import { compileScript } from '../../compiler/script/compile-script.ts'
import { scriptOffsets } from '../../compiler/script/offsets.ts'
import { parseSync } from '../../compiler/script/oxc.ts'
import type { Dialect } from '../../compiler/script/strip-types.ts'
import { syntaxError } from '../../diagnostics/compile-errors.ts'
import { importInCommonJs, notAModule } from '../../diagnostics/load-errors.ts'
import type { Source } from '../../diagnostics/source.ts'
import { readSource } from '../files.ts'
import { codeCandidate, jsonCandidate } from './candidate.ts'
import { runCommonJs } from './commonjs.ts'
import { EsModule } from './es-module.ts'
import { defineExport, emptyNamespace, type Loaded, type Module } from './module.ts'
import { isTypeScript } from './resolve.ts'
import type { Loader } from './scope.ts'
import { ValueModule } from './value-module.ts'

/** Reads and compiles one of the site's own files. It may be shared with the host if it has not changed since `since`. */
export function readSiteModule(file: string, loader: Loader, since: number): Module {
  if (!/^(?:\.[cm]?[jt]s|\.json|)$/.test(extname(file))) throw notAModule(file)
  const sourceFile = readSource(file)
  const { source } = sourceFile
  const isUnedited = sourceFile.changedAt <= since
  if (file.endsWith('.json')) {
    const json = new ValueModule(() => loadJson(source), sourceFile)
    if (isUnedited) json.candidate = jsonCandidate(source)
    return json
  }

  const dialect = dialectOf(source)
  const compiled = compileScript(source.text, (offset) => ({ source, offset }), dialect)
  const script = { source, isPage: false, sourceOffset: scriptOffsets(source.text, dialect) }
  const isCommonJs = dialect.sourceType === 'commonjs'
  if (isCommonJs && compiled.requests.length + compiled.exports.length > 0) throw importInCommonJs(file)
  const module = isCommonJs
    ? new ValueModule((owner) => runCommonJs(owner, { code: compiled.code, script, loader }), sourceFile)
    : new EsModule(compiled, script, loader, sourceFile)
  if (isUnedited) module.candidate = codeCandidate(module, source, dialect, compiled, loader)
  return module
}

const COMMONJS_NAMES = ['module', 'exports', 'require', '__dirname', '__filename']

/** Whether the code uses one of those names as CommonJS gives it. `var module = module || {}` does too. */
function usesCommonJs(program: Program): boolean {
  const { free, top } = analyzeScopes(program)
  const isUsed = (name: string) => free.some((use) => use.name === name) || top.bindings.get(name)?.kind === 'var'
  return COMMONJS_NAMES.some(isUsed)
}

/** Where the extension does not say, the code does: a site folder often has no `package.json` of its own. */
export function dialectOf(source: Source): Dialect {
  const { file, text } = source
  const lang = isTypeScript(file) ? 'ts' : 'js'
  if (/\.c[jt]s$/.test(file)) return { lang, sourceType: 'commonjs' }
  if (/\.m[jt]s$/.test(file) || !COMMONJS_NAMES.some((name) => text.includes(name)))
    return { lang, sourceType: 'module' }
  assertShallow(text, (offset) => ({ source, offset }))
  const parsed = parseSync(file, text, { lang, sourceType: 'unambiguous' })
  return { lang, sourceType: !parsed.module.hasModuleSyntax && usesCommonJs(parsed.program) ? 'commonjs' : 'module' }
}

function loadJson(source: Source): Loaded {
  try {
    const value: unknown = JSON.parse(source.text)
    const namespace = emptyNamespace()
    defineExport(namespace, 'default', () => value)
    return { namespace, value }
  } catch (error) {
    const { message } = error as Error
    const offset = Number(/ at position (\d+)/.exec(message)?.[1] ?? 0)
    // The rest of the message quotes the file.
    throw syntaxError(
      { source, offset },
      `Invalid JSON: ${message.replace(/(?: in JSON)? at position.*|, (?:\.\.\.)?".*/s, '')}`,
    )
  }
}
