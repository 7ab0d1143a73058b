import { misplacedTag } from '../../diagnostics/compile-errors.ts'
import { COMPANIONS, firstElementOf } from '../analyze/deferred.ts'
import { tagsIn } from '../analyze/walk.ts'
import { bodyOf } from '../generate/functions.ts'
import type { Emit, Generator } from '../generate/generator.ts'
import type { TagNode } from '../tree.ts'
import { attributeOf, literalFlag } from './attributes.ts'

export const DEFER_ATTRIBUTES = ['defer', ...COMPANIONS]

/** Whether the block is a `pending` or a `catch`, which the deferred block before it writes. */
export function isCompanion(gen: Generator, tag: TagNode): boolean {
  if (gen.page.facts.deferrals.companions.has(tag)) return true
  const stray = attributeOf(tag, ...COMPANIONS)
  if (!stray || attributeOf(tag, 'name', 'display', 'each', 'else', 'static')) return false
  const reason = `\`<block ${stray.name}>\` must directly follow a \`<block defer>\`, which can have only one`
  throw misplacedTag(gen.location(tag.at), reason)
}

const mayBeSection = (tag: TagNode): boolean =>
  tag.name === 'htmx' || (tag.name === 'include' && attributeOf(tag, 'file')?.value.kind !== 'constant')

/** Writes what `emit` does, as a deferred block if the tag is one. */
export function writeDeferred(gen: Generator, tag: TagNode, emit: Emit): void {
  const deferral = gen.page.facts.deferrals.blocks.get(tag)
  if (!deferral || !literalFlag(gen, attributeOf(tag, 'defer'))) {
    emit(gen)
    return
  }
  const { companions, obstacle = tag.place.markup ? undefined : 'where there is no markup' } = deferral
  if (obstacle) {
    const hint = obstacle.includes('<table>') ? 'Put it in a `<tbody>`.' : 'Defer the whole element, in the body.'
    throw misplacedTag(gen.location(tag.at), `\`<block defer>\` cannot work ${obstacle}`, hint)
  }
  const settings = {
    at: tag.at,
    firstElement: firstElementOf(tag.children),
    mayHoldSections: tagsIn(tag.children).some(mayBeSection),
  }
  const content = bodyOf(gen, tag, emit)
  const others = COMPANIONS.map((role) => {
    const companion = companions[role]
    return companion ? bodyOf(gen, companion, (inner) => inner.nodes([companion])) : 'undefined'
  })
  gen.call(tag.at, 'defer', gen.page.constant(settings), content, ...others)
}
