import type { Node } from 'oxc-parser'
import { parseSync } from '../script/oxc.ts'
import { analyzeScopes, childrenOf, type Scopes } from './scope.ts'

/** Reading the tree of a longer module, which is likely to be data, costs more than copying its exports saves. */
const MAX_LENGTH = 200_000

const scopesOf = (code: string): Scopes => analyzeScopes(parseSync('script.js', code, { sourceType: 'module' }).program)

/** The top-level names of compiled code that never change once it has run. An importer may copy their values. */
export function constantNames(code: string): Set<string> {
  if (code.length > MAX_LENGTH) return new Set()
  const { top, free } = scopesOf(code)
  const hasEval = free.some(({ name }) => name === 'eval')
  const constants = [...top.bindings.values()].filter(
    ({ kind, references }) => kind === 'const' || !(hasEval || references.some(({ use }) => use === 'write')),
  )
  return new Set(constants.map(({ name }) => name))
}

/** Whether compiled code, which has no types or import statements left, refers to an imported name. */
export const usesImport = (code: string, local: string): boolean =>
  code.includes(local) && scopesOf(code).free.some(({ name }) => name === local)

/** Whether compiled CommonJS code has the directive `'use strict'` at its top. */
export const isStrict = (code: string): boolean =>
  code.includes('use strict') &&
  parseSync('script.js', code, { sourceType: 'commonjs' }).program.body.some(
    (statement) => 'directive' in statement && statement.directive === 'use strict',
  )

/** The offset of the outermost `using` declaration. */
export function usingAt(program: Node): number | undefined {
  const nodes = [program]
  for (const node of nodes) {
    if (node.type === 'VariableDeclaration' && node.kind.endsWith('using')) return node.start
    for (const child of childrenOf(node)) nodes.push(child)
  }
  return undefined
}
