// Merges the attributes of a tag that has spreads, or of a component's call. Each is escaped once, when it lands on an element.

import { decodeHTMLAttribute } from 'entities/decode'
import { badSpread } from '../diagnostics/component-errors.ts'
import { badAttributeName } from '../diagnostics/run-errors.ts'
import { type AttributeContent, attributeContent, attributeValue, dataAttribute } from './attribute.ts'
import { attributeKind } from './attribute-kinds.ts'
import { type AttributePlan, planAttribute } from './attribute-plan.ts'
import { escapeHtml } from './escape.ts'
import type { Encoded } from './url-template.ts'
import { isList, isRecord, isThenable, toEntries, toText, unawaited } from './values.ts'

/** What the author wrote for one attribute or spread, without its values. */
export interface WrittenAttribute {
  name: string
  at: number
  /** Its value at run time is: the fixed text or `true`, one value, the list of its `parts`, or the object to spread. */
  form: 'fixed' | 'whole' | 'parts' | 'spread'
  /** The text around its values. */
  literals: string[]
  encoded: Array<Encoded | undefined>
}

/** Without `written`, the name and the value are both data, and perhaps a visitor's. */
export interface GivenAttribute {
  name: string
  value: unknown
  written?: WrittenAttribute
}

/** Where `attrs` keeps what the author wrote. A symbol, so that it survives `{ ...attrs }` and cannot arrive in JSON. */
export const ORIGINS = Symbol('origins')

export type Attrs = Record<string, unknown> & {
  [ORIGINS]?: ReadonlyMap<string, { shown: unknown; given: GivenAttribute }>
}

export const NO_ATTRS: Attrs = Object.freeze({ [ORIGINS]: new Map() })

function spreadInto(list: GivenAttribute[], object: unknown): void {
  if (object === null || object === undefined || object === false) return
  if (isThenable(object)) throw unawaited(object)
  if (!isRecord(object)) throw badSpread(isList(object) ? 'a list' : `of type ${typeof object}`)
  for (const [key, value] of toEntries(object)) {
    const name = toText(key)
    if (name === '__proto__') throw badAttributeName(name)
    const origin = (object as Attrs)[ORIGINS]?.get(name)
    list.push(origin && Object.is(origin.shown, value) ? origin.given : { name, value })
  }
}

/** The attributes in order, with each spread's in its place. */
export function givenAttributes(all: readonly WrittenAttribute[], values: readonly unknown[]): GivenAttribute[] {
  const list: GivenAttribute[] = []
  for (const [index, written] of all.entries()) {
    if (written.form === 'spread') spreadInto(list, values[index])
    else list.push({ name: written.name, value: values[index], written })
  }
  return list
}

/** The attributes that decide how another is read. */
type Siblings = Record<'type' | 'http-equiv' | 'name', string>

const NO_SIBLINGS: Siblings = { type: '', 'http-equiv': '', name: '' }

/** An attribute nearly always lands on the same kind of element, so its last plan is kept. */
const plans = new WeakMap<WrittenAttribute, { element: string; key: string; plan: AttributePlan }>()

function planOf(written: WrittenAttribute, element: string, siblings: Siblings, xml: boolean): AttributePlan {
  const key = element === 'meta' ? `${siblings['http-equiv']} ${siblings.name}` : siblings.type
  const last = plans.get(written)
  if (last?.element === element && last.key === key) return last.plan
  const { name, encoded } = written
  const sibling = (other: string) => (other in siblings ? [siblings[other as keyof Siblings]] : undefined)
  const plan = planAttribute({ element, name, literals: written.literals.map(escapeHtml), encoded, sibling, xml })
  plans.set(written, { element, key, plan })
  return plan
}

function contentOf(given: GivenAttribute, element: string, siblings = NO_SIBLINGS, xml = false): AttributeContent {
  const { name, value, written } = given
  if (!written) return dataAttribute(element, name, value, siblings, xml)
  if (written.form === 'fixed') return value === true || escapeHtml(String(value))
  return attributeContent(planOf(written, element, siblings, xml), written.form === 'parts' ? (value as []) : [value])
}

const isJoined = (name: string): boolean => name === 'class' || name === 'style'

/** Whether the values in an attribute's text must be encoded even if it becomes a prop, as in `href="/find?q=+{q}"`. */
function hasInnerLanguage({ name, literals }: WrittenAttribute): boolean {
  const lower = name.toLowerCase()
  // A prop such as `action="Delete ${name}?"` is named like a URL, but starts with a word.
  return isJoined(lower) || (attributeKind('a', lower).endsWith('url') && /^\s*\S*[/?#:]/.test(literals.join('x')))
}

/** What code sees of an attribute: a whole value itself, and otherwise text. */
export function shownValue(written: WrittenAttribute | undefined, value: unknown): unknown {
  if (written?.form !== 'parts') return value
  const parts = value as unknown[]
  if (hasInnerLanguage(written)) return attributeValue(planOf(written, 'a', NO_SIBLINGS, false), parts)
  return parts.reduce(
    (text: string, part, index) => text + toText(part) + written.literals[index + 1],
    written.literals[0],
  )
}

const FIXED: WrittenAttribute = { name: '', at: 0, form: 'fixed', literals: [], encoded: [] }

function joinBoth(name: string, first: GivenAttribute, second: GivenAttribute): GivenAttribute {
  const texts = [first, second].flatMap((each) => {
    const content = each.value === false ? undefined : contentOf(each, 'div')
    return typeof content === 'string' ? decodeHTMLAttribute(content).trim() || [] : []
  })
  if (texts.length === 0) return second
  if (name === 'style' && texts.length === 2) texts[0] = texts[0].replace(/;?$/, ';')
  return { name: first.name, value: texts.join(' '), written: FIXED }
}

/** One attribute of each name: `class` and `style` are joined, and otherwise the later wins. */
export class MergedAttributes {
  /** By name in lower case. */
  readonly byName = new Map<string, GivenAttribute>()

  constructor(list: readonly GivenAttribute[]) {
    for (const given of list) {
      const name = given.name.toLowerCase()
      const earlier = this.byName.get(name)
      if (!earlier) this.byName.set(name, given)
      else if (given.value !== undefined) this.byName.set(name, isJoined(name) ? joinBoth(name, earlier, given) : given)
    }
  }

  value(name: string): unknown {
    const given = this.byName.get(name)
    return given && shownValue(given.written, given.value)
  }

  /** A component's `attrs`. */
  toAttrs(): Attrs {
    const origins = new Map<string, { shown: unknown; given: GivenAttribute }>()
    const attrs: Attrs = { [ORIGINS]: origins }
    for (const given of this.byName.values()) {
      attrs[given.name] = shownValue(given.written, given.value)
      origins.set(given.name, { shown: attrs[given.name], given })
    }
    return attrs
  }

  /** Each attribute with a space before it. `isWanted` takes a name in lower case. */
  markup(element: string, xml: boolean, isWanted?: (name: string) => boolean): string {
    const text = (name: string) => toText(this.value(name))
    const hasSiblings = element === 'input' || element === 'meta'
    const siblings = hasSiblings
      ? { type: text('type'), 'http-equiv': text('http-equiv'), name: text('name') }
      : undefined
    let markup = ''
    for (const [name, given] of this.byName) {
      const content = isWanted?.(name) === false ? undefined : contentOf(given, element, siblings, xml)
      if (content === true) markup += xml ? ` ${given.name}=""` : ` ${given.name}`
      else if (content !== undefined) markup += ` ${given.name}="${content}"`
    }
    return markup
  }
}

export const mergeAttributes = (written: readonly WrittenAttribute[], values: readonly unknown[]): MergedAttributes =>
  new MergedAttributes(givenAttributes(written, values))
