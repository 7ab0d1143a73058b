import type { EcmaScriptModule, StaticExport, StaticExportEntry, ValueSpan } from 'oxc-parser'
import { findSpan, matchFrom } from '../code/search.ts'
import { parseSync } from './oxc.ts'

/** A name taken from another module. Offsets are in the compiled code. */
export interface ImportedName {
  /** An index into `requests`. */
  request: number
  /** Null for the whole namespace. */
  name: string | null
  as: string
  at: number
}

export interface ModuleSyntax {
  /** Runs as a function's body. Its first line is empty, for the loader to fill. */
  code: string
  /** The modules to run first, in order. */
  requests: Array<{ specifier: string; at: number }>
  imports: ImportedName[]
  exports: Array<{ local: string; as: string }>
  reexports: ImportedName[]
  /** The requests of `export * from`. */
  stars: number[]
}

// Each is as long as what it replaces, so that nothing moves and the type stripper's source map holds.
export const DYNAMIC_IMPORT = '$$mImp'
export const DEFAULT_EXPORT = '$$mDef'
const IMPORT_META = '$$m.meta'

const ANONYMOUS_DECLARATION = /(?:async )?function\*? ?(?=\()|class (?=\{|extends )/y
const EXPORT_LIST = /(?:"(?:\\.|[^"\\])*"|\/\/.*|\/\*[\s\S]*?\*\/|[^}"/])*\};/y

interface Edit {
  start: number
  end: number
  text: string
}

function applyEdits(code: string, edits: Edit[]): string {
  let result = ''
  let done = 0
  for (const { start, end, text } of edits.sort((a, b) => a.start - b.start)) {
    if (start < done) continue
    const old = code.slice(start + text.length, end)
    result += code.slice(done, start) + text + (old.includes('\n') ? old.replace(/./g, ' ') : ' '.repeat(old.length))
    done = end
  }
  return result + code.slice(done)
}

function defaultExportEdit(code: string, { start }: StaticExport, entry: StaticExportEntry): Edit {
  if (entry.localName.kind === 'Name') return { start, end: entry.start, text: '' }
  const keywords = matchFrom(ANONYMOUS_DECLARATION, code, entry.start)?.[0]
  return keywords
    ? { start, end: entry.start + keywords.length, text: `${keywords} ${DEFAULT_EXPORT}` }
    : { start, end: start + 'export default'.length, text: `const ${DEFAULT_EXPORT} =` }
}

function exportEdit(code: string, statement: StaticExport, entry: StaticExportEntry): Edit {
  const { start, end } = statement
  if (entry.exportName.kind === 'Default' && code.startsWith('export default', start)) {
    return defaultExportEdit(code, statement, entry)
  }
  if (code.startsWith('import', start)) {
    // The record lists `export { imported }` under the import statement.
    const listStart = code.lastIndexOf('\nexport {', entry.start) + 1
    return { start: listStart, end: findSpan(EXPORT_LIST, code, listStart)?.end ?? 0, text: '' }
  }
  const isList = code.startsWith('export {', start) || code.startsWith('export *', start)
  return { start, end: isList ? end : start + 'export'.length, text: '' }
}

/** Removes each `export {}`, which the parser's module record leaves out. The usual one, at the very end, needs no parse. */
export function withoutEmptyExports(printed: string): string {
  const code = printed.endsWith('\nexport {};\n') ? printed.slice(0, -'export {};\n'.length) : printed
  if (!code.includes('\nexport {}')) return code
  const edits: Edit[] = []
  for (const node of parseSync('script.js', code, { sourceType: 'module' }).program.body) {
    if (node.type !== 'ExportNamedDeclaration' || node.declaration || node.specifiers.length > 0) continue
    const { start, end, source } = node
    edits.push(source ? { start, end: start + 'export'.length, text: 'import' } : { start, end, text: '' })
  }
  return applyEdits(code, edits)
}

/** Takes the module syntax out of code that `stripTypes` printed, and describes it as data. */
export function extractModuleSyntax(code: string, record: EcmaScriptModule): ModuleSyntax {
  const { staticImports, staticExports, dynamicImports, importMetas } = record
  const syntax: ModuleSyntax = { code, requests: [], imports: [], exports: [], reexports: [], stars: [] }
  const edits: Edit[] = []

  const spans = staticImports.map(({ moduleRequest }) => moduleRequest)
  for (const { entries } of staticExports) if (entries[0]?.moduleRequest) spans.push(entries[0].moduleRequest)
  const indexes = new Map<string, number>()
  for (const { value, start } of spans.sort((a, b) => a.start - b.start)) {
    if (!indexes.has(value)) indexes.set(value, syntax.requests.push({ specifier: value, at: start }) - 1)
  }
  const requestOf = ({ value }: ValueSpan): number => indexes.get(value) as number

  for (const { start, end, moduleRequest, entries } of staticImports) {
    // Left in place, `import defer` and `import source` are refused by V8.
    if (/^import (?:defer \*|source \S+ from)/.test(code.slice(start, end))) continue
    edits.push({ start, end, text: '' })
    for (const { importName, localName } of entries) {
      const name = importName.kind === 'Default' ? 'default' : importName.name
      const at = importName.start ?? localName.start
      syntax.imports.push({ request: requestOf(moduleRequest), name, as: localName.value, at })
    }
  }
  for (const statement of staticExports) {
    for (const entry of statement.entries) {
      edits.push(exportEdit(code, statement, entry))
      const { moduleRequest, importName, exportName, localName, start } = entry
      const as = exportName.name ?? 'default'
      if (!moduleRequest) {
        syntax.exports.push({ local: localName.kind === 'Name' ? (localName.name as string) : DEFAULT_EXPORT, as })
      } else if (importName.kind === 'AllButDefault') syntax.stars.push(requestOf(moduleRequest))
      else syntax.reexports.push({ request: requestOf(moduleRequest), name: importName.name, as, at: start })
    }
  }
  for (const { start } of dynamicImports) edits.push({ start, end: start + 'import'.length, text: DYNAMIC_IMPORT })
  for (const { start, end } of importMetas) edits.push({ start, end, text: IMPORT_META })
  syntax.code = applyEdits(code, edits)
  return syntax
}
