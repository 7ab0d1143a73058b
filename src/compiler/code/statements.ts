import { unbalancedStatements } from '../../diagnostics/compile-errors.ts'
import type { Source } from '../../diagnostics/source.ts'
import type { StatementsNode, TreeNode } from '../tree.ts'
import { Splice } from './splice.ts'
import { errorFor, faultOf, parseCode } from './syntax.ts'

/** The markup between two `<?js ?>`. */
export interface Slot {
  type: 'slot'
  nodes: TreeNode[]
  /** It stands in a function of the author's, where nothing can wait. */
  inCallback: boolean
}

export interface StatementsPlan {
  steps: Array<StatementsNode | Slot>
  awaits: boolean
}

const isBlank = (node: TreeNode): boolean => node.type === 'text' && node.text.trim() === ''

/** JavaScript allows no statement between these two, so the white space there is dropped. */
function mustTouch(before: StatementsNode | Slot | undefined, after: StatementsNode): boolean {
  if (before?.type !== 'statements') return false
  if (/^\s*(?:else|catch|finally)\b/.test(after.code.text)) return true
  return /^\s*(?:case\b|default\s*:)/.test(after.code.text) && before.code.text.trimEnd().endsWith('{')
}

function stepsOf(nodes: TreeNode[]): StatementsPlan['steps'] {
  const steps: StatementsPlan['steps'] = []
  let slot: Slot = { type: 'slot', nodes: [], inCallback: false }
  for (const node of nodes) {
    if (node.type !== 'statements') {
      slot.nodes.push(node)
      continue
    }
    if (!slot.nodes.every(isBlank) || !mustTouch(steps.at(-1), node)) steps.push(slot)
    steps.push(node)
    slot = { type: 'slot', nodes: [], inCallback: false }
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
    skeleton.add(step.type === 'slot' ? '{}' : step.code).add('\n')
  }
  const bodyEnd = skeleton.text.length
  const { text } = skeleton.add('}]')
  const spotAt = (offset: number) => ({ source, offset: skeleton.nearestOffset(offset) })
  const result = parseCode(text, spotAt)
  const fault = faultOf(result)
  if (fault) {
    const isBalance = fault.offset >= bodyEnd || text.split('{').length !== text.split('}').length
    const error = errorFor(text, fault, spotAt)
    if (error.code === 'perl-code' || !isBalance) throw error
    throw unbalancedStatements({ source, offset: unbalancedAt(nodes) })
  }
  if (/=>|\bfunction\b/.test(text.slice('[async()=>'.length))) {
    const inCallbacks = blocksInCallbacks(result.program)
    for (const [slot, offset] of slots) slot.inCallback = inCallbacks.has(offset)
  }
  return { steps, awaits: /\bawait\b/.test(text) && !!faultOf(parseCode(text.replace('async', ''), spotAt)) }
}

/** Where each block starts that is inside a function other than the skeleton's own. */
function blocksInCallbacks(program: object): Set<number> {
  const starts = new Set<number>()
  const waiting: Array<[node: { type?: string; start?: number }, functions: number]> = [[program, 0]]
  for (const [node, functions] of waiting) {
    if (node.type === 'BlockStatement' && functions > 1) starts.add(node.start ?? -1)
    const inner = functions + (/Function(?:Expression|Declaration)$/.test(node.type ?? '') ? 1 : 0)
    for (const child of Object.values(node)) if (typeof child === 'object' && child) waiting.push([child, inner])
  }
  return starts
}

/** The first brace that closes nothing, or else the last that stays open. */
function unbalancedAt(nodes: TreeNode[]): number {
  const statements = nodes.filter((node) => node.type === 'statements')
  const open: number[] = []
  for (const { code } of statements) {
    for (const { 0: brace, index } of code.text.matchAll(/[{}]/g)) {
      if (brace === '{') open.push(code.at + index)
      else if (open.pop() === undefined) return code.at + index
    }
  }
  return open.at(-1) ?? statements[0].at
}
