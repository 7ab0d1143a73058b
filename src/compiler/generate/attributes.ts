import { type AttributePlan, isWholeValue, planAttribute } from '../../html/attribute.ts'
import { attributeKind } from '../../html/attribute-kinds.ts'
import { escapeHtml } from '../../html/escape.ts'
import { isOn } from '../../html/values.ts'
import type { Attribute, Interpolation, Value } from '../tree.ts'
import { holeValue, quoted, valueJs } from './expressions.ts'
import type { Generator } from './generator.ts'
import type { Js } from './page-state.ts'

const valuesOf = (gen: Generator, holes: Interpolation[]): Js[] => holes.map((hole) => holeValue(gen, hole))

/** Writes an attribute that has values in it. The common kinds go straight to the output, piece by piece. */
export function writePlanned(gen: Generator, plan: AttributePlan, values: Js[]): void {
  const { lead, quote, literals, written, escapes, treatment } = plan
  if (treatment === 'boolean') gen.when(`$$r.isOn(${values[0]})`, () => gen.text(lead))
  else if (treatment !== 'each' || plan.xml || escapes.includes('code'))
    gen.line(`${gen.out}.markup($$r.renderAttribute(${gen.page.constant(plan)}, [${values.join(', ')}]))`)
  else if (!isWholeValue(literals)) pieces(values)
  else {
    // Each branch writes the markup before the attribute, which saves a write.
    const before = gen.takeText()
    const isGiven = `($$u = ${values[0]}) !== null && $$u !== undefined`
    gen.when(
      isGiven,
      () => pieces(['$$u'], before),
      () => gen.text(before),
    )
  }

  function pieces(each: Js[], before = ''): void {
    gen.text(`${before}${lead}=${quote}${written[0]}`)
    for (const [index, value] of each.entries()) {
      const escaper = `$$r.ESCAPERS[${quoted(escapes[index])}]`
      gen.line(escapes[index] === 'plain' ? `${gen.out}.plain(${value})` : `${gen.out}.encoded(${escaper}, ${value})`)
      gen.text(written[index + 1])
    }
    gen.text(quote)
  }
}

export const writeAttributeNode = (gen: Generator, plan: AttributePlan, holes: Interpolation[]): void =>
  writePlanned(gen, plan, valuesOf(gen, holes))

function planOf(gen: Generator, element: string, name: string, at: number, literals: string[]): AttributePlan {
  return planAttribute({ element, name, literals: literals.map(escapeHtml), location: gen.location(at) })
}

/** Writes a WebDyne tag's attribute on an ordinary element, escaped as if it had been written there. */
export function passAttribute(gen: Generator, element: string, attribute: Omit<Attribute, 'name'>): void {
  const { spelling, value, at } = attribute
  if (value.kind === 'text') {
    writePlanned(gen, planOf(gen, element, spelling, at, value.literals), valuesOf(gen, value.holes))
  } else if (value.kind !== 'constant') {
    writePlanned(gen, planOf(gen, element, spelling, at, ['', '']), [valueJs(gen, value)])
  } else if (value.value === true) gen.text(` ${spelling}`)
  else if (
    attributeKind(element, spelling.toLowerCase()) === 'boolean' &&
    /^(?:0|false|1|true|)$/.test(String(value.value))
  ) {
    if (isOn(value.value)) gen.text(` ${spelling}`)
  } else if (value.value !== null) gen.text(` ${spelling}="${escapeHtml(String(value.value))}"`)
}

/** A URL or a list of them. Those that the author wrote, or that are encoded here, are `raw()` and so pass unchecked. */
export function urlsOf(gen: Generator, { value, at }: Attribute): Js {
  return valueJs(gen, value, (item: Value) => {
    if (item.kind === 'constant') return `$$r.raw(${quoted(item.value)})`
    if (item.kind !== 'text' || isWholeValue(item.literals)) return valueJs(gen, item)
    const plan = gen.page.constant(planOf(gen, 'a', 'href', at, item.literals))
    return `$$r.raw($$r.attributeValue(${plan}, [${valuesOf(gen, item.holes).join(', ')}]))`
  })
}
