import { badAttribute, missingAttribute } from '../../diagnostics/compile-errors.ts'
import { http } from '../../node-http.ts'
import { matcherOf } from '../api-pattern.ts'
import { hoistedFunction } from '../generate/functions.ts'
import type { Generator } from '../generate/generator.ts'
import type { Js } from '../generate/page-state.ts'
import type { Attribute, TagNode } from '../tree.ts'
import { attributeOf, expressionOf, literalText, requireLiteral, requireLiterals } from './attributes.ts'
import { handlerOf, holdsCode } from './call.ts'
import type { TagDefinition } from './index.ts'
import { jsonOptions } from './json.ts'
import { listRequire } from './perl.ts'

// WebDyne has several names for each of these.
const DESTINATION = ['destination', 'dest', 'data']
const OPTION = ['option', 'options', 'constraint', 'constraints']
const PATTERN = ['pattern', 'match']

/** `method` is WebDyne's other word for `handler`, unless the tag has its code already. */
const handlerAttribute = (tag: TagNode): Attribute | undefined =>
  attributeOf(tag, 'handler') ?? (holdsCode(tag) ? undefined : attributeOf(tag, 'method'))

function methodAttribute(gen: Generator, tag: TagNode): Attribute | undefined {
  const option = attributeOf(tag, ...OPTION)
  const method = attributeOf(tag, 'method')
  if (!option) return method === handlerAttribute(tag) ? undefined : method
  const entries = option.value.kind === 'map' ? option.value.entries : undefined
  if (!entries?.every(([key]) => literalText(key) === 'method'))
    throw badAttribute(gen.location(option.at), option.name, "a map such as `%{ method => 'POST' }`, with no other key")
  return entries.length > 0 ? { ...option, value: entries[0][1] } : undefined
}

function methodsOf(gen: Generator, tag: TagNode): string[] | undefined {
  const attribute = methodAttribute(gen, tag)
  if (!attribute) return undefined
  const methods = requireLiterals(gen, attribute, 'an HTTP method').flatMap((text) =>
    text
      .trim()
      .toUpperCase()
      .split(/[\s,|]+/),
  )
  if (!methods.every((method) => http.METHODS.includes(method)))
    throw badAttribute(gen.location(attribute.at), 'method', 'an HTTP method')
  return methods.includes('GET') ? [...new Set([...methods, 'HEAD'])] : methods
}

function patternOf(gen: Generator, tag: TagNode): string {
  const attribute = attributeOf(tag, ...PATTERN)
  if (!attribute) throw missingAttribute(gen.location(tag.at), 'api', 'a `pattern`, such as `/item/:id`')
  const pattern = requireLiteral(gen, attribute, 'a path').trim()
  try {
    matcherOf(pattern)
  } catch (error) {
    throw badAttribute(
      gen.location(attribute.at),
      attribute.name,
      'a path such as `/item/:id`',
      `${(error as Error).message.replace(/;? visit .*/i, '')}.`,
    )
  }
  return pattern
}

/** Inline code sees `match`, unless the code section has something of that name. */
function apiHandler(gen: Generator, tag: TagNode): Js {
  if (!tag.code || gen.page.names.has('match')) return handlerOf(gen, tag, handlerAttribute(tag))
  // A name that stays free would be looked up as a variable.
  const code = { ...tag.code, free: tag.code.free.filter(({ name }) => name !== 'match') }
  return `($$self, match) => (${handlerOf(gen, { ...tag, code }, undefined)})($$self, match)`
}

export const api: TagDefinition = {
  attributes: [
    ...DESTINATION,
    ...OPTION,
    ...PATTERN,
    ...'handler method perl pretty canonical require import file'.split(' '),
  ],
  content: (tag) => (holdsCode(tag) && !attributeOf(tag, 'handler') ? 'code' : 'none'),

  generate(tag, gen) {
    const { manifest, apiRenders } = gen.page
    listRequire(gen, tag)
    if (manifest.apis.some(({ at }) => at === tag.at)) return
    const route = { at: tag.at, pattern: patternOf(gen, tag), methods: methodsOf(gen, tag) }
    const { js } = hoistedFunction(gen, tag.at, (inner) => {
      const destination = expressionOf(inner, attributeOf(tag, ...DESTINATION))
      inner.call(tag.at, 'api', `${tag.at}`, apiHandler(inner, tag), destination, jsonOptions(inner, tag))
    })
    manifest.apis.push(route)
    apiRenders.push(js)
  },
}
