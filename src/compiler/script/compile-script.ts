import type { OxcError } from 'oxc-transform'
import { syntaxError } from '../../diagnostics/compile-errors.ts'
import { usingUnsupported } from '../../diagnostics/load-errors.ts'
import type { SourceLocation } from '../../diagnostics/source.ts'
import { usingAt } from '../analyze/script.ts'
import { assertShallow } from '../code/depth.ts'
import { extractModuleSyntax, type ModuleSyntax, withoutEmptyExports } from './module-syntax.ts'
import { positionInCode, scriptOffsets } from './offsets.ts'
import { parseSync, transformSync } from './oxc.ts'
import { type Dialect, restoreScriptEndTags, stripTypes, TYPESCRIPT_MODULE } from './strip-types.ts'

/** Plain JSON data. */
export interface CompiledScript extends ModuleSyntax {
  /** Whether it has top-level `await`. */
  isAsync: boolean
}

const NO_MODULE_SYNTAX = {
  hasModuleSyntax: false,
  staticImports: [],
  staticExports: [],
  dynamicImports: [],
  importMetas: [],
}

/** Turns a TypeScript or JavaScript module into a function body for `runScript`. V8 frees a function after an edit, but never a module. */
export function compileScript(
  text: string,
  locationAt: (offset: number) => SourceLocation,
  dialect: Dialect = TYPESCRIPT_MODULE,
): CompiledScript {
  assertShallow(text, locationAt)
  const stripped = stripTypes(text, dialect)
  // The transformer counts bytes.
  throwFirst(stripped.errors, (byte) => locationAt(Buffer.from(text).toString('utf8', 0, byte).length))
  if (stripped.helpersUsed.usingCtx)
    throw usingUnsupported(locationAt(usingAt(parseSync('script', text, dialect).program) ?? 0))

  const code = withoutEmptyExports(`\n${restoreScriptEndTags(stripped.code, text, dialect).replace(/^#!/, '//')}`)
  const parsed = /\b(?:im|ex)port\b/.test(code)
    ? parseSync('script.js', code, { sourceType: dialect.sourceType, showSemanticErrors: true })
    : undefined
  throwFirst(parsed?.errors ?? [], (at) => locationAt(scriptOffsets(text, dialect)(positionInCode(code, at)) ?? 0))
  const syntax = extractModuleSyntax(code, parsed?.module ?? NO_MODULE_SYNTAX)
  return { ...syntax, isAsync: dialect.sourceType === 'module' && hasTopLevelAwait(syntax.code) }
}

function throwFirst(
  errors: Array<Omit<OxcError, 'severity'> & { severity: string }>,
  locationAt: (at: number) => SourceLocation,
) {
  const error = errors.find(({ severity }) => severity !== 'Advice')
  if (!error) return
  // If it points at two places, as for a name declared twice, the later is the fault.
  const at = Math.max(0, ...error.labels.map(({ start }) => start))
  throw syntaxError(locationAt(at), error.message, error.helpMessage ?? undefined)
}

/** Only top-level `await` makes the code invalid inside a plain function. Checking that is far quicker than reading its tree. */
function hasTopLevelAwait(code: string): boolean {
  if (!code.includes('await')) return false
  return transformSync('script.js', `function f() {${code}\n}`, { sourceType: 'module' }).errors.length > 0
}
