import { isBuiltin } from 'node:module'
import { fileURLToPath } from 'node:url'
import type { Node } from 'oxc-parser'
import { analyzeScopes, childrenOf } from '../../compiler/analyze/scope.ts'
import type { CompiledScript } from '../../compiler/script/compile-script.ts'
import { parseSync } from '../../compiler/script/oxc.ts'
import type { Dialect } from '../../compiler/script/strip-types.ts'
import type { Source } from '../../diagnostics/source.ts'
import { EsModule } from './es-module.ts'
import type { Link, Module } from './module.ts'
import { canRequireTypeScript, declaredTypeOf, hasImportHooks, hasRequireHook, require } from './node.ts'
import { type How, isTypeScript, resolveModule } from './resolve.ts'
import { GIVEN, type Loader } from './scope.ts'
import type { Candidate } from './sharing.ts'

const OWN_CODE = fileURLToPath(new URL('../..', import.meta.url))

/** An `import()` or a `require()`. A name that is computed has no specifier. */
interface Call {
  how: How
  specifier: string | undefined
}

function callOf(how: How, name: Node | undefined): Call {
  const isPlain = name?.type === 'TemplateLiteral' && name.expressions.length === 0
  const text = isPlain ? name.quasis[0].value.cooked : name?.type === 'Literal' && name.value
  return { how, specifier: typeof text === 'string' ? text : undefined }
}

/** Its calls of `import()` and `require()`. Undefined if it uses `html`, `raw` or `err` without importing them. */
function callsIn({ file, text }: Source, dialect: Dialect): Call[] | undefined {
  const { program } = parseSync(file, text, dialect)
  const { free } = analyzeScopes(program)
  if (free.some(({ name }) => Object.hasOwn(GIVEN, name))) return undefined
  const requires = new Set(free.filter(({ name }) => name === 'require').map(({ start }) => start))
  const calls: Call[] = []
  const nodes: Node[] = [program]
  for (const node of nodes) {
    if (node.type === 'ImportExpression') calls.push(callOf('import', node.source))
    if (node.type === 'CallExpression' && node.callee.type === 'Identifier' && requires.has(node.callee.start))
      calls.push(callOf('require', node.arguments[0]))
    for (const child of childrenOf(node)) nodes.push(child)
  }
  return calls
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
  // Node's `import()` would call an export named `then`, and its `require` gives only one named `module.exports`.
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
  const { file } = source
  if (!isReadAlikeByNode(file, dialect, compiled)) return undefined
  const isFound = (specifier: string) => isFoundByNode(specifier, file, 'import', loader)
  const hasOtherCopy = compiled.requests.some(({ specifier }) => loader.provides(specifier) && !isFound(specifier))
  const calls = hasOtherCopy ? undefined : callsIn(source, dialect)
  if (!calls) return undefined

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
      lazy ??= { links: linkCalls(calls, file, loader) }
      return lazy.links
    },
    isCertain: () =>
      module.isShared || file in require.cache || (!isTypeScript(file) && compiled.requests.every(isPlainImport)),
  }
}
