import { unbalancedStatements } from '../../diagnostics/compile-errors.ts'
import type { Source } from '../../diagnostics/source.ts'
import { bareCode } from '../code/bare.ts'
import { Splice } from '../code/splice.ts'
import { errorFor, faultOf, parseCode } from '../code/syntax.ts'
import type { StatementsNode, TreeNode } from '../tree.ts'
import { type CodeFacts, codeFacts } from './code.ts'
import { analyzeScopes, LexicalScope } from './scope.ts'
import { isBlank } from './walk.ts'

/** The markup between two `<?js ?>`. */
export interface Slot {
  type: 'slot'
  nodes: TreeNode[]
  /** It stands in a function of the author's, where nothing can wait. */
  inCallback: boolean
  /** The names of the `<?js ?>` that it can see. */
  scope: LexicalScope
}

export interface StatementsPlan extends CodeFacts {
  steps: Array<StatementsNode | Slot>
}

const emptySlot = (): Slot => ({ type: 'slot', nodes: [], inCallback: false, scope: new LexicalScope() })

/** JavaScript allows no statement between these two, so the white space there is dropped. */
function mustTouch(before: StatementsNode | Slot | undefined, after: StatementsNode): boolean {
  if (before?.type !== 'statements') return false
  const next = bareCode(after.code.text).trimStart()
  if (/^(?:else|catch|finally)\b/.test(next)) return true
  return /^(?:case\b|default\s*:)/.test(next) && bareCode(before.code.text).trimEnd().endsWith('{')
}

function stepsOf(nodes: TreeNode[]): StatementsPlan['steps'] {
  const steps: StatementsPlan['steps'] = []
  let slot = emptySlot()
  for (const node of nodes) {
    if (node.type !== 'statements') {
      slot.nodes.push(node)
      continue
    }
    if (!slot.nodes.every(isBlank) || !mustTouch(steps.at(-1), node)) steps.push(slot)
    steps.push(node)
    slot = emptySlot()
  }
  return [...steps, slot]
}

/** Checks the `<?js ?>` of one body together, with an empty block for each stretch of markup. */
export function planStatements(source: Source, nodes: TreeNode[]): StatementsPlan {
  const steps = stepsOf(nodes)
  const skeleton = new Splice().add('[async()=>{')
  const slots: Array<[Slot, number]> = []
  for (const step of steps) {
    if (step.type === 'slot') slots.push([step, skeleton.text.length])
    // Without the semicolon, `{}` could parse as an object.
    skeleton.add(step.type === 'slot' ? '{;}' : step.code).add('\n')
  }
  const { text } = skeleton.add('}]')
  const locationAt = (offset: number) => ({ source, offset: skeleton.nearestOffset(offset) })
  const result = parseCode(text, locationAt)
  const fault = faultOf(result)
  if (fault) {
    const error = errorFor(text, fault, locationAt)
    const offset = error.code === 'perl-code' ? undefined : unbalancedAt(nodes)
    throw offset === undefined ? error : unbalancedStatements({ source, offset })
  }
  const scopes = analyzeScopes(result.program)
  for (const [slot, offset] of slots) {
    slot.scope = scopes.blocks.get(offset) ?? slot.scope
    slot.inCallback = slot.scope.depth > 1
  }
  return { steps, ...codeFacts(scopes, (offset) => skeleton.nearestOffset(offset), 1) }
}

/** The first brace that closes nothing, or else the last that stays open. */
function unbalancedAt(nodes: TreeNode[]): number | undefined {
  const statements = nodes.filter((node) => node.type === 'statements')
  const open: number[] = []
  for (const { code } of statements) {
    for (const { 0: brace, index } of bareCode(code.text).matchAll(/[{}]/g)) {
      if (brace === '{') open.push(code.at + index)
      else if (open.pop() === undefined) return code.at + index
    }
  }
  return open.at(-1)
}
