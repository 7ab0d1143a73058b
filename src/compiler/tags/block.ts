import { misplacedTag, missingAttribute } from '../../diagnostics/compile-errors.ts'
import { didYouMean } from '../../diagnostics/suggest.ts'
import { bodyObject, hasCode, hasStatements, hoistedFunction, innerFunction } from '../generate/functions.ts'
import { all, type Condition, type Generator } from '../generate/generator.ts'
import type { Js } from '../generate/page-state.ts'
import type { TagNode, TreeNode } from '../tree.ts'
import { attributeOf, flagOf, literalFlag, requireLiteral } from './attributes.ts'
import { writeCached } from './cached.ts'
import { DEFER_ATTRIBUTES, isCompanion, writeDeferred } from './defer.ts'
import { writeRepeated } from './each.ts'
import type { Siblings, TagDefinition } from './index.ts'

const isBlock = (node: TreeNode): node is TagNode => node.type === 'tag' && node.name === 'block'

const writeContent = (gen: Generator, tag: TagNode): void =>
  writeDeferred(gen, tag, (later) => writeCached(later, tag, (inner) => writeRepeated(inner, tag)))

/** Lists a named block in the manifest, after those inside it, and gives its index. */
function listBlock(gen: Generator, tag: TagNode): number {
  const { page } = gen
  let listed = page.blocks.get(tag)
  if (!listed) {
    const name = requireLiteral(gen, attributeOf(tag, 'name') ?? tag.attributes[0], 'a name')
    const made = hoistedFunction(gen, tag.at, (inner) => writeContent(inner, tag))
    page.blockBodies.push(bodyObject(gen, made))
    listed = { index: page.manifest.blocks.push({ name, at: tag.at }) - 1, holds: made.holds }
    page.blocks.set(tag, listed)
  }
  gen.adopt(listed.holds)
  gen.holds.blocks.add(listed.index)
  return listed.index
}

/** The named blocks that have code. Any inside a nested body with its own `<?js ?>` are left to that body. */
function namedBlocksWithCode(gen: Generator, nodes: TreeNode[]): TagNode[] {
  return nodes.flatMap((node) => {
    if (node.type !== 'tag') return []
    const inner = hasStatements(node.children) ? [] : namedBlocksWithCode(gen, node.children)
    return isBlock(node) && attributeOf(node, 'name') && hasCode(gen, node) ? [...inner, node] : inner
  })
}

/** Gives a scope in which the named blocks among these nodes see the names of the `<?js ?>` around them. */
export function rebindBlocks(gen: Generator, nodes: TreeNode[]): Js {
  const closures = namedBlocksWithCode(gen, nodes).map(
    (tag) => `${listBlock(gen, tag)}: ${innerFunction(gen, tag, (inner) => writeContent(inner, tag)).js}`,
  )
  if (closures.length === 0) return gen.scope
  const scope = gen.page.name('s')
  gen.line(`const ${scope} = $$r.rebind(${gen.scope}, { ${closures.join(', ')} })`)
  return scope
}

const followedByElse = new WeakMap<TreeNode[], Set<TagNode>>()

function isFollowedByElse(gen: Generator, tag: TagNode, { nodes }: Siblings): boolean {
  if (!followedByElse.has(nodes)) {
    const blocks = nodes.filter(isBlock).filter((each) => !gen.page.facts.deferrals.companions.has(each))
    followedByElse.set(
      nodes,
      new Set(blocks.filter((_, index) => blocks[index + 1] && attributeOf(blocks[index + 1], 'else'))),
    )
  }
  return followedByElse.get(nodes)?.has(tag) ?? false
}

function conditionOf(gen: Generator, tag: TagNode, shownBefore: Js | undefined): Condition {
  const isElse = literalFlag(gen, attributeOf(tag, 'else'))
  if (isElse && !shownBefore)
    throw misplacedTag(gen.location(tag.at), '`<block else>` needs a `<block>` before it, inside the same tag')
  const isNamed = attributeOf(tag, 'name') !== undefined
  if (!isNamed && !attributeOf(tag, 'if', 'display', 'each', 'else', 'static', 'defer'))
    throw missingAttribute(
      gen.location(tag.at),
      'block',
      'a `name`, or one of `if`, `each` and `else`',
      tag.attributes.map(({ name }) => didYouMean(name, [...block.attributes, 'else if'])).find(Boolean),
    )
  const isOnAnyway = isElse || !isNamed || attributeOf(tag, 'if') !== undefined
  return all(!isElse || `!${shownBefore}`, flagOf(gen, tag, 'if', true), flagOf(gen, tag, 'display', isOnAnyway))
}

export const block: TagDefinition = {
  attributes: ['name', 'if', 'display', 'each', 'as', 'index', 'else', 'static', 'ttl', ...DEFER_ATTRIBUTES],
  isConditional: true,
  content: () => 'markup',

  generate(tag, gen, siblings) {
    if (isCompanion(gen, tag)) return
    const shownBefore = attributeOf(tag, 'else') ? siblings.blockShown : undefined
    const shown = isFollowedByElse(gen, tag, siblings) ? gen.page.name('shown') : undefined
    siblings.blockShown = shown
    const condition = conditionOf(gen, tag, shownBefore)
    const index = attributeOf(tag, 'name') ? listBlock(gen, tag) : undefined
    if (shown) gen.line(`var ${shown} = ${shownBefore ?? false}, ${shown}size = ${gen.out}.size`)
    const display = (): void => {
      if (index === undefined) writeContent(gen, tag)
      else gen.call(tag.at, 'displayBlock', `${index}`)
      // An `if` that holds, and an empty block that is displayed, rule out the `else` even if they write nothing.
      if (shown && (attributeOf(tag, 'if') || tag.children.length === 0) && !attributeOf(tag, 'each'))
        gen.line(`${shown} = true`)
    }
    if (index === undefined) gen.when(condition, display)
    else {
      const showQueue = `$$r.showQueue(${gen.out}, ${gen.scope}, ${index})`
      if (condition === false) gen.line(showQueue)
      else gen.when(all(`!${showQueue}`, condition), display)
    }
    if (shown) gen.line(`${shown} ||= ${gen.out}.size > ${shown}size`)
  },
}
