import { misplacedSpread } from '../../diagnostics/component-errors.ts'
import { WebDyneError } from '../../diagnostics/error.ts'
import { findLandmarks } from '../../html/landmarks.ts'
import { rebindBlocks } from '../tags/block.ts'
import { definitionOf, type Siblings } from '../tags/index.ts'
import { readPageFlags } from '../tags/page-flags.ts'
import { type LandmarkNode, SPREAD, type TagNode, type TreeNode } from '../tree.ts'
import { passAttribute, writeAttributeNode } from './attributes.ts'
import { declarations, interpolationValue, writeValue } from './expressions.ts'
import { hasStatements } from './functions.ts'
import type { Generator } from './generator.ts'
import { withVariables } from './names.ts'
import { writeText } from './text.ts'

/** Writes the nodes of one body. If they hold `<?js ?>`, they must be all of the generator's function. */
export function writeNodes(gen: Generator, nodes: TreeNode[], isTop = false): void {
  const siblings: Siblings = { nodes, isTop }
  if (!hasStatements(nodes)) writeEach(gen, nodes, siblings)
  else if (!attempt(gen, () => writeStatements(gen, siblings))) writeEach(gen, nodes, siblings)
}

function attempt(gen: Generator, write: () => void): boolean {
  try {
    write()
    return true
  } catch (error) {
    if (!gen.page.options.onFault || !(error instanceof WebDyneError)) throw error
    gen.page.options.onFault(error)
    return false
  }
}

function writeStatements(gen: Generator, siblings: Siblings): void {
  const plan = gen.page.facts.planOf(siblings.nodes)
  const { steps } = plan
  const awaits = plan.awaitAt !== undefined
  const hasSelf = plan.given.length > 0
  const call = gen.page.name('c')
  gen.mayWait = true
  if (awaits) gen.waiting = 'await'
  if (hasSelf) gen.raw(`var ${call} = $$r.statements($$o, $$s), self = ${call}.self; ${declarations(gen, plan)}`)
  gen.raw('{')
  for (const [index, step] of steps.entries()) {
    if (step.type === 'statements') {
      gen.position = step.at
      gen.raw(withVariables(gen, step.code, plan))
      continue
    }
    // What comes next may be `else`, so all that belongs between two statements goes in this one block.
    gen.raw('{')
    gen.with({ waiting: step.inCallback ? 'never' : gen.waiting, statements: [...gen.statements, step.scope] }, () => {
      if (hasSelf) gen.call(step.nodes[0]?.at ?? 0, 'settle', call)
      gen.with({ scope: rebindBlocks(gen, step.nodes) }, () => writeEach(gen, step.nodes, siblings))
      const next = steps[index + 1]
      if (next?.type === 'statements' && hasSelf) gen.line(`${call}.escapeContext = ${gen.page.constant(next.place)}`)
      if (next?.type === 'statements' && awaits) gen.line(`$$r.waitOn($$s, ${next.at})`)
    })
    gen.raw('}')
  }
  gen.raw('}')
}

function writeEach(gen: Generator, nodes: TreeNode[], siblings: Siblings): void {
  for (const node of nodes) {
    gen.reach(node)
    if (node.type === 'text') writeText(gen, node)
    else if (node.type === 'landmark') writeLandmark(gen, node, siblings.isTop)
    else if (node.type === 'value') gen.inPart(() => writeValue(gen, node.place, interpolationValue(gen, node.hole)))
    else if (node.type === 'attribute') gen.inPart(() => writeAttributeNode(gen, node.plan, node.holes))
    else if (node.type === 'tag') attempt(gen, () => writeTag(gen, node, siblings))
  }
}

function writeLandmark(gen: Generator, { name }: LandmarkNode, isTop: boolean): void {
  if (name === '/form') gen.line(`${gen.scope}.document.isFormOpen = false`)
  else if (name === '/body') gen.line(`$$r.closeForm(${gen.out}, ${gen.scope})`)
  else if (isTop) gen.part = name === 'head' ? 'head' : 'body'
}

function writeTag(gen: Generator, tag: TagNode, siblings: Siblings): void {
  const definition = definitionOf(tag.name, gen.page.options)
  const { wrapper } = tag
  const write = () => definition?.generate(tag, gen, siblings)
  const spread = tag.attributes.find(({ name }) => name === SPREAD)
  if (spread && !definition?.takesSpreads) throw misplacedSpread(gen.location(spread.at), tag.name)
  if (!definition) readPageFlags(gen, tag.attributes)
  else if (definition.shapesDocument) write()
  else if (!wrapper) gen.inPart(write)
  else {
    const wrap = (content: () => void): void => {
      // A wrapper such as `<body>` is rare, so it is marked as raw markup and found by scanning the output.
      const isLandmark = findLandmarks(`<${wrapper.element}></${wrapper.element}>`).length > 0
      gen.text(`<${wrapper.element}`, isLandmark ? [{ kind: 'raw', at: 0 }] : [])
      for (const attribute of wrapper.attributes) passAttribute(gen, wrapper.element, attribute)
      gen.text('>')
      content()
      gen.text(`</${wrapper.element}>`)
    }
    gen.inPart(() => {
      const content = definition.isConditional ? gen.captured(write) : undefined
      if (!content) wrap(write)
      else gen.when(`${content}.size > 0`, () => wrap(() => gen.line(`${gen.out}.append(${content})`)))
    })
  }
}
