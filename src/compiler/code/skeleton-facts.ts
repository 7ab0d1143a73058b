import type { ArrowFunctionExpression, Function as FunctionNode, Node, Program } from 'oxc-parser'
import { namesInPattern } from './section.ts'

export interface SkeletonFacts {
  /** Where each block starts that is inside a function other than the skeleton's own. */
  blocksInCallbacks: Set<number>
  /** Every name that the code declares, at any depth. */
  declared: Set<string>
}

const isFunction = (node: Node): node is FunctionNode | ArrowFunctionExpression =>
  node.type === 'FunctionDeclaration' || node.type === 'FunctionExpression' || node.type === 'ArrowFunctionExpression'

function declaredBy(node: Node): Array<{ name: string }> {
  if (node.type === 'VariableDeclarator') return namesInPattern(node.id)
  if (node.type === 'CatchClause') return namesInPattern(node.param)
  if (!isFunction(node)) return []
  const parameters = node.params.flatMap((item) => (item.type === 'TSParameterProperty' ? [] : namesInPattern(item)))
  return node.id ? [node.id, ...parameters] : parameters
}

/** Reads the tree of one body's `<?js ?>`. */
export function skeletonFacts(program: Program): SkeletonFacts {
  const facts: SkeletonFacts = { blocksInCallbacks: new Set(), declared: new Set() }
  const waiting: Array<[node: Node, functions: number]> = [[program, 0]]
  for (let next = waiting.pop(); next; next = waiting.pop()) {
    const [node, functions] = next
    if (node.type === 'BlockStatement' && functions > 1) facts.blocksInCallbacks.add(node.start)
    for (const { name } of declaredBy(node)) facts.declared.add(name)
    const inner = functions + (isFunction(node) ? 1 : 0)
    for (const child of Object.values(node)) if (typeof child === 'object' && child) waiting.push([child, inner])
  }
  return facts
}
