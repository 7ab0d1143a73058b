import { passAttribute } from '../generate/attributes.ts'
import { any, type Generator, not } from '../generate/generator.ts'
import type { Js } from '../generate/page-state.ts'
import { writeNonce } from '../generate/text.ts'
import type { TagNode } from '../tree.ts'
import { attributeOf, expressionOf, flagOf } from './attributes.ts'
import { writeCached } from './cached.ts'
import { handlerOf, holdsCode } from './call.ts'
import type { TagDefinition } from './index.ts'
import { listRequire } from './perl.ts'

const ATTRIBUTES =
  'handler method perl param run display hidden chomp autonewline raw pretty canonical static ttl require import file type'.split(
    ' ',
  )

/** The runtime's `JsonOptions`. What the tag does not say is left undefined. */
export function jsonOptions(gen: Generator, tag: TagNode): Js {
  return `{ canonical: ${flagOf(gen, tag, 'canonical', 'undefined')}, pretty: ${flagOf(gen, tag, 'pretty', 'undefined')} }`
}

function writeJson(gen: Generator, tag: TagNode): void {
  // A page of JSON or JavaScript takes the data itself.
  const isBare = tag.place.escape === 'code'
  if (!isBare) {
    gen.text('<script')
    if (!attributeOf(tag, 'nonce')) writeNonce(gen)
    for (const attribute of tag.attributes)
      if (!ATTRIBUTES.includes(attribute.name)) passAttribute(gen, 'script', attribute)
    const type = attributeOf(tag, 'type')
    if (type?.value.kind === 'constant') passAttribute(gen, 'script', type)
    gen.text(type?.value.kind === 'constant' ? '>' : ' type="application/json">')
  }
  const handler = handlerOf(gen, tag, attributeOf(tag, 'handler', 'method'))
  gen.call(tag.at, 'json', `${tag.at}`, handler, expressionOf(gen, attributeOf(tag, 'param')), jsonOptions(gen, tag))
  if (!isBare) gen.text('</script>')
}

function writeUnlessHidden(gen: Generator, tag: TagNode): void {
  const hidden = any(flagOf(gen, tag, 'hidden'), not(flagOf(gen, tag, 'display', true)))
  if (hidden === false) writeJson(gen, tag)
  else {
    const out = gen.captured(() => writeJson(gen, tag))
    gen.when(not(hidden), () => gen.line(`${gen.out}.append(${out})`))
  }
}

export const json: TagDefinition = {
  attributes: [...ATTRIBUTES, 'id'],
  passesAttributes: true,
  content: (tag) => (holdsCode(tag) && !attributeOf(tag, 'handler', 'method') ? 'code' : 'none'),

  generate(tag, gen) {
    listRequire(gen, tag)
    gen.when(flagOf(gen, tag, 'run', true), () => writeCached(gen, tag, (inner) => writeUnlessHidden(inner, tag)))
  },
}
