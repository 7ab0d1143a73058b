import { unbalancedStatements } from '../../diagnostics/compile-errors.ts'
import type { Source } from '../../diagnostics/source.ts'
import type { StatementsNode, TreeNode } from '../tree.ts'
import { bareCode } from './bare.ts'
import { skeletonFacts } from './skeleton-facts.ts'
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
  /** Holds at least those of `self`, `vars`, `params`, `print` and `say` that the code declares for itself. */
  declared: ReadonlySet<string>
}

const OPENING = '[async()=>{'
const NEEDS_TREE = /=>|\bfunction\b|\b(?:self|vars|params|print|say)\b(?!\s*[.(])/

const isBlank = (node: TreeNode): boolean => node.type === 'text' && node.text.trim() === ''

/** JavaScript allows no statement between these two, so the white space there is dropped. */
function mustTouch(before: StatementsNode | Slot | undefined, after: StatementsNode): boolean {
  if (before?.type !== 'statements') return false
  const next = bareCode(after.code.text).trimStart()
  if (/^(?:else|catch|finally)\b/.test(next)) return true
  return /^(?:case\b|default\s*:)/.test(next) && bareCode(before.code.text).trimEnd().endsWith('{')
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
  const skeleton = new Splice().add(OPENING)
  const slots: Array<[Slot, number]> = []
  for (const step of steps) {
    if (step.type === 'slot') slots.push([step, skeleton.text.length])
    // The semicolon keeps a slot from passing for an object.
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
  // Reading the tree is slow, and most code has nothing in it to find.
  const facts = NEEDS_TREE.test(text.slice(OPENING.length)) ? skeletonFacts(result.program) : undefined
  for (const [slot, offset] of slots) slot.inCallback = !!facts?.blocksInCallbacks.has(offset)
  const awaits = /\bawait\b/.test(text) && !!faultOf(parseCode(text.replace('async', ''), locationAt))
  return { steps, awaits, declared: facts?.declared ?? new Set() }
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
