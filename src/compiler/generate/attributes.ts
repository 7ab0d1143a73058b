import { attributeKind } from '../../html/attribute-kinds.ts'
import { type AttributePlan, planAttribute, type Sibling } from '../../html/attribute-plan.ts'
import { escapeHtml } from '../../html/escape.ts'
import { isWholeValue } from '../../html/gaps.ts'
import { encodedOf } from '../request-url.ts'
import type { Attribute, Interpolation, Value } from '../tree.ts'
import { interpolationValue, quoted, valueJs } from './expressions.ts'
import type { Generator } from './generator.ts'
import type { Js } from './page-state.ts'

const valuesOf = (gen: Generator, list: Interpolation[]): Js[] => list.map((each) => interpolationValue(gen, each))

/** Writes an attribute that has values in it. The common kinds go straight to the output, piece by piece. */
function writePlanned(gen: Generator, plan: AttributePlan, values: Js[]): void {
  const { lead, quote, literals, written, escapes, treatment } = plan
  if (treatment === 'boolean') gen.when(`$$r.isOn(${values[0]})`, () => gen.text(lead))
  else if (treatment === 'url' && !plan.xml && !isWholeValue(literals)) {
    gen.text(`${lead}=${quote}`)
    gen.write('escaped', `$$r.attributeValue(${gen.page.constant(plan)}, [${values.join(', ')}])`)
    gen.text(quote)
  } else if (treatment !== 'each' || plan.xml || escapes.includes('code'))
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
      if (escapes[index] === 'plain') gen.write('plain', value)
      else gen.write('encoded', `$$r.ESCAPERS[${quoted(escapes[index])}]`, value)
      gen.text(written[index + 1])
    }
    gen.text(quote)
  }
}

export const writeAttributeNode = (gen: Generator, plan: AttributePlan, list: Interpolation[]): void =>
  writePlanned(gen, plan, valuesOf(gen, list))

type PassedAttribute = Omit<Attribute, 'name'>

/** A string at run time. `js` has no side effects, so it may be repeated. `known` is its value if it is constant. */
export interface Text {
  js: Js
  known: string | undefined
}

function planOf(
  gen: Generator,
  element: string,
  { spelling, value, at }: PassedAttribute,
  sibling: Sibling,
): AttributePlan {
  const { literals, holes } = value.kind === 'text' ? value : { literals: ['', ''], holes: [] }
  const source = { element, name: spelling, literals: literals.map(escapeHtml), encoded: holes.map(encodedOf) }
  return planAttribute({ ...source, sibling, location: gen.location(at) })
}

/** Writes a WebDyne tag's attribute on an ordinary element, escaped as if it had been written there. */
export function passAttribute(gen: Generator, element: string, attribute: PassedAttribute, type?: Text): void {
  const { spelling, value } = attribute
  if (value.kind === 'constant') {
    const text = String(value.value)
    const isBoolean = attributeKind(element, spelling.toLowerCase()) === 'boolean'
    if (value.value === true || (isBoolean && /^(?:1|true|)$/.test(text))) gen.text(` ${spelling}`)
    else if (value.value !== null && !(isBoolean && /^(?:0|false)$/.test(text)))
      gen.text(` ${spelling}="${escapeHtml(text)}"`)
    return
  }
  const plan = planOf(gen, element, attribute, (name) =>
    name === 'type' && type ? (type.known === undefined ? ['', ''] : [type.known]) : undefined,
  )
  const values = value.kind === 'text' ? valuesOf(gen, value.holes) : [valueJs(gen, value)]
  writePlanned(gen, plan, type && plan.treatment === 'typed' ? [...values, type.js] : values)
}

/** The content of a `<meta>` refresh. The author's text is trusted, and each value is encoded for its place in the URL. */
export function refreshJs(gen: Generator, value: Value, at: number): Js {
  if (value.kind === 'constant' && value.value !== null) return `$$r.raw(${quoted(value.value)})`
  if (value.kind !== 'text' || isWholeValue(value.literals)) return valueJs(gen, value)
  const plan = planOf(gen, 'meta', { spelling: 'content', value, at }, () => ['refresh'])
  return `$$r.raw($$r.attributeValue(${gen.page.constant(plan)}, [${valuesOf(gen, value.holes).join(', ')}]))`
}
