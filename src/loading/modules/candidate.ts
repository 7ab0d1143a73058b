import { isBuiltin } from 'node:module'
import { fileURLToPath } from 'node:url'
import type { Expression } from 'oxc-parser'
import type { CompiledScript } from '../../compiler/script/compile-script.ts'
import { parseSync, transformSync } from '../../compiler/script/oxc.ts'
import { type Dialect, stripTypes } from '../../compiler/script/strip-types.ts'
import type { Source } from '../../diagnostics/source.ts'
import { EsModule } from './es-module.ts'
import type { Link, Module } from './module.ts'
import { canRequireTypeScript, declaredTypeOf, hasImportHooks, hasRequireHook, require } from './node.ts'
import { type How, isTypeScript, resolveModule } from './resolve.ts'
import { GIVEN, type Loader } from './scope.ts'
import type { Candidate } from './sharing.ts'

const OWN_CODE = fileURLToPath(new URL('../..', import.meta.url))
const MARKER = '$$mGiven'

/** An `import()` or a `require()`. A name that is computed has no specifier. */
interface Call {
  how: How
  specifier: string | undefined
}

function callsIn(code: string, { sourceType }: Dialect): Call[] {
  const calls: Call[] = []
  const add = (how: How, name: Expression | undefined): void => {
    const isPlain = name?.type === 'TemplateLiteral' && name.expressions.length === 0
    const text = isPlain ? name.quasis[0].value.cooked : name?.type === 'Literal' && name.value
    calls.push({ how, specifier: typeof text === 'string' ? text : undefined })
  }
  const { Visitor } = require('oxc-parser') as typeof import('oxc-parser')
  new Visitor({
    ImportExpression: ({ source }) => add('import', source),
    CallExpression({ callee, arguments: [name] }) {
      if (sourceType === 'commonjs' && callee.type === 'Identifier' && callee.name === 'require')
        add('require', name as Expression | undefined)
    },
  }).visit(parseSync('script.js', code, { sourceType }).program)
  return calls
}

/** Whether it uses `html`, `raw` or `err` without declaring or importing it. The transformer replaces only such names. */
function usesGivenNames(code: string, { sourceType }: Dialect): boolean {
  const define = Object.fromEntries(Object.keys(GIVEN).map((name) => [name, MARKER]))
  return transformSync('script.js', code, { sourceType, define }).code.includes(MARKER)
}

/** Whether Node finds the module that we do, with no help such as an added extension. */
function isFoundByNode(specifier: string, fromFile: string, how: How, loader: Loader): boolean {
  try {
    const { id, isExact } = resolveModule(specifier, fromFile, how)
    return loader.provides(specifier) ? id.startsWith(OWN_CODE) : isExact
  } catch {
    return false
  }
}

function isReadAlikeByNode(file: string, { sourceType }: Dialect, compiled: CompiledScript): boolean {
  const exported = [...compiled.exports, ...compiled.reexports].map(({ as }) => as)
  // Node's `import()` would call the one, and its `require` would give nothing but the other.
  if (exported.includes('then') || exported.includes('module.exports')) return false
  if (isTypeScript(file) && hasImportHooks()) return true
  if (isTypeScript(file) && !canRequireTypeScript()) return false
  const declared = declaredTypeOf(file)
  if (sourceType === 'commonjs') return declared !== 'module'
  if (compiled.requests.length + exported.length > 0) return declared !== 'commonjs' || hasRequireHook()
  // With no import or export, Node may take it for CommonJS, where `await (x)` is a call.
  return declared === 'module' || !compiled.isAsync
}

function linkCalls(calls: Call[], file: string, loader: Loader): Link[] | undefined {
  // Once the host has required the file, Node has accepted it, and knows what it loaded.
  const children = require.cache[file]?.children.map(({ filename }): Call => ({ how: 'require', specifier: filename }))
  const links: Link[] = []
  for (const { how, specifier } of [...calls, ...(children ?? [])]) {
    if (specifier === undefined && how === 'require' && children) continue
    // Edits to a file whose name we do not know would never show.
    if (specifier === undefined) return undefined
    try {
      const link = loader.link(specifier, file, () => undefined, how)
      const needsAttribute = how === 'import' && link.module.dependency?.file.endsWith('.json')
      if (needsAttribute || !isFoundByNode(specifier, file, how, loader)) return undefined
      links.push(link)
    } catch (error) {
      // An optional dependency that is missing fails in Node as it does here.
      if (Object(error).code !== 'module-not-found') return undefined
    }
  }
  return links
}

export const jsonCandidate = (source: Source): Candidate => ({ source, lazyLinks: () => [], isCertain: () => true })

/** Works out from a module's code whether it would behave in Node as it does in our loader. */
export function codeCandidate(
  module: Module,
  source: Source,
  dialect: Dialect,
  compiled: CompiledScript,
  loader: Loader,
): Candidate | undefined {
  const { file, text } = source
  if (!isReadAlikeByNode(file, dialect, compiled)) return undefined
  const { code } = stripTypes(text, dialect)
  const isFound = (specifier: string) => isFoundByNode(specifier, file, 'import', loader)
  const hasOtherCopy = compiled.requests.some(({ specifier }) => loader.provides(specifier) && !isFound(specifier))
  if (hasOtherCopy || usesGivenNames(code, dialect)) return undefined

  // Node finds only some of the names that CommonJS exports, and wants an attribute for JSON.
  const isPlainImport = ({ specifier }: { specifier: string }, request: number): boolean => {
    const imported = module.links[request].module
    const takesNames = [...compiled.imports, ...compiled.reexports].some(
      (each) => each.request === request && each.name !== null && each.name !== 'default',
    )
    const hasAllNames = imported instanceof EsModule || isBuiltin(specifier) || loader.provides(specifier)
    return isFound(specifier) && !specifier.endsWith('.json') && (hasAllNames || !takesNames)
  }
  let lazy: { links: Link[] | undefined } | undefined
  return {
    source,
    lazyLinks() {
      lazy ??= { links: linkCalls(callsIn(code, dialect), file, loader) }
      return lazy.links
    },
    isCertain: () =>
      module.isShared || file in require.cache || (!isTypeScript(file) && compiled.requests.every(isPlainImport)),
  }
}
