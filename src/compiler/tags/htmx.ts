import { badAttribute } from '../../diagnostics/compile-errors.ts'
import { http } from '../../node-http.ts'
import { innerFunction } from '../generate/functions.ts'
import { all, type Generator } from '../generate/generator.ts'
import type { TagNode } from '../tree.ts'
import { attributeOf, expressionOf, flagOf, literalText, settingsOf } from './attributes.ts'
import { CACHE_ATTRIBUTES, findTag, writeCached } from './cached.ts'
import { CALL_ATTRIBUTES, holdsCode, writeCall } from './call.ts'
import type { TagDefinition } from './index.ts'
import { listRequire, REQUIRE_ATTRIBUTES } from './perl.ts'

function writeContent(gen: Generator, tag: TagNode): void {
  const handler = attributeOf(tag, 'handler')
  if (handler || tag.code) writeCall(gen, tag, handler, flagOf(gen, tag, 'hidden'))
  else gen.nodes(tag.children)
}

/** A section with any other `method` would never fire, and say nothing of why. */
function checkMethod(gen: Generator, tag: TagNode): void {
  const attribute = attributeOf(tag, 'method')
  if (!attribute) return
  const items = attribute.value.kind === 'list' ? attribute.value.items : [attribute.value]
  const words = items.flatMap((item) => literalText(item)?.match(/[^\s,|]+/g) ?? [])
  if (words.some((word) => !http.METHODS.includes(word.toUpperCase())))
    throw badAttribute(gen.location(attribute.at), 'method', 'an HTTP method', 'Name a function with `handler`.')
}

export const htmx: TagDefinition = {
  get attributes() {
    return [
      ...CALL_ATTRIBUTES,
      ...CACHE_ATTRIBUTES,
      ...REQUIRE_ATTRIBUTES,
      ...'perl display run force method target oob'.split(' '),
    ]
  },
  isConditional: true,
  content: (tag) => (holdsCode(tag) && !attributeOf(tag, 'handler') ? 'code' : 'markup'),

  generate(tag, gen) {
    gen.page.manifest.hasSections = true
    listRequire(gen, tag)
    checkMethod(gen, tag)
    const section = gen.page.name('h')
    const flags = { force: flagOf(gen, tag, 'force'), oob: flagOf(gen, tag, 'oob') }
    const named = attributeOf(tag, 'target')
    const known = {
      holdsSections: findTag(tag.children, 'htmx') !== undefined,
      target: named && literalText(named.value),
    }
    gen.line(`const ${section} = ${settingsOf(gen, known, flags)}`)
    const mayRun = `$$r.maySectionRun(${gen.scope}, ${section})`
    gen.when(all(mayRun, flagOf(gen, tag, 'display', true), flagOf(gen, tag, 'run', true)), () => {
      const [method, target] = ['method', 'target'].map((name) => expressionOf(gen, attributeOf(tag, name)))
      const { js } = innerFunction(gen, tag, (inner) => writeCached(inner, tag, (kept) => writeContent(kept, tag)))
      gen.call(tag.at, 'section', section, method, target, js)
    })
  },
}
