import { isWholeValue } from '../../html/gaps.ts'
import type { WrittenAttribute } from '../../html/spread.ts'
import { encodedOf } from '../request-url.ts'
import { type Attribute, SPREAD } from '../tree.ts'
import { interpolationValue, valueJs } from './expressions.ts'
import type { Generator } from './generator.ts'
import type { Js } from './page-state.ts'

export const hasSpread = (attributes: readonly Attribute[]): boolean => attributes.some(({ name }) => name === SPREAD)

export function writtenAttribute({ name, spelling, at, value }: Attribute): WrittenAttribute {
  const { literals, holes } = value.kind === 'text' ? value : { literals: ['', ''], holes: [] }
  const isFixed = value.kind === 'constant' && value.value !== null
  const form = name === SPREAD ? 'spread' : isFixed ? 'fixed' : isWholeValue(literals) ? 'whole' : 'parts'
  return { name: spelling, at, form, literals, encoded: holes.map(encodedOf) }
}

/** The list of values that goes with the attributes' `writtenAttribute`s. */
export function attributeValues(gen: Generator, attributes: readonly Attribute[]): Js {
  const values = attributes.map(({ value }) =>
    value.kind === 'text' && !isWholeValue(value.literals)
      ? `[${value.holes.map((each) => interpolationValue(gen, each)).join(', ')}]`
      : valueJs(gen, value),
  )
  return `[${values.join(', ')}]`
}

/** Code for their `MergedAttributes`. Errors in it are placed at the first spread. */
export function mergedAttributes(gen: Generator, attributes: readonly Attribute[]): Js {
  const at = attributes.find(({ name }) => name === SPREAD)?.at ?? 0
  const written = gen.page.constant(attributes.map(writtenAttribute))
  return `$$r.mergeAttributes(${written}, ${attributeValues(gen, attributes)}, $$at = ${at})`
}
