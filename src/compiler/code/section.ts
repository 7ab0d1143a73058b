import type { BindingPattern, BindingRestElement, Directive, FormalParameterRest, Statement } from 'oxc-parser'
import type { Source } from '../../diagnostics/source.ts'
import type { Snippet } from '../tree.ts'
import { Splice } from './splice.ts'
import { CUT_SHORT, errorFor, faultOf, parseCode } from './syntax.ts'

/** A top-level name of the code section. */
export interface Declared {
  name: string
  at: number
  /** The specifier, if it is imported. */
  from?: string
}

type Found = Array<{ name: string; start: number; from?: string }>

export function namesInPattern(pattern: BindingPattern | BindingRestElement | FormalParameterRest | null): Found {
  if (pattern === null) return []
  if (pattern.type === 'Identifier') return [pattern]
  if (pattern.type === 'AssignmentPattern') return namesInPattern(pattern.left)
  if (pattern.type === 'RestElement') return namesInPattern(pattern.argument)
  if (pattern.type === 'ArrayPattern') return pattern.elements.flatMap(namesInPattern)
  return pattern.properties.flatMap((item) => namesInPattern(item.type === 'Property' ? item.value : item))
}

function namesInStatement(node: Directive | Statement): Found {
  if ('declare' in node && node.declare) return []
  switch (node.type) {
    case 'ExportNamedDeclaration':
    case 'ExportDefaultDeclaration':
      return node.declaration ? namesInStatement(node.declaration as Statement) : []
    case 'VariableDeclaration':
      return node.declarations.flatMap(({ id }) => namesInPattern(id))
    case 'FunctionDeclaration':
    case 'ClassDeclaration':
      return node.id ? [node.id] : []
    case 'ImportDeclaration':
      return node.specifiers
        .filter((item) => node.importKind !== 'type' && !('importKind' in item && item.importKind === 'type'))
        .map(({ local }) => ({ ...local, from: node.source.value }))
    default:
      return []
  }
}

export function isModule(source: Source, at: number, end: number): boolean {
  return !faultOf(parseCode(source.text.slice(at, end), (offset) => ({ source, offset: at + offset })))
}

/** Checks a page's code sections, which make one module, and lists what they declare. */
export function declaredIn(source: Source, sections: Snippet[]): Declared[] {
  if (sections.length === 0) return []
  const module = new Splice()
  for (const section of sections) module.add(section).add('\n;')
  const locationAt = (offset: number) => ({ source, offset: module.nearestOffset(offset) })
  const result = parseCode(module.text, locationAt)
  const fault = faultOf(result)
  if (fault) {
    const isCutShort = fault.offset >= module.text.length - 1
    const told = isCutShort ? { ...fault, message: CUT_SHORT, help: undefined } : fault
    throw errorFor(module.text, told, locationAt)
  }
  const found = result.program.body.flatMap(namesInStatement)
  return [
    ...new Map(found.map(({ name, start, from }) => [name, { name, at: locationAt(start).offset, from }])).values(),
  ]
}
