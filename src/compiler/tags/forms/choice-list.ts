import { missingAttribute } from '../../../diagnostics/compile-errors.ts'
import { WebDyneError } from '../../../diagnostics/error.ts'
import { type Choices, choicesOf, textsOf } from '../../../html/forms/choices.ts'
import { isClearable } from '../../../html/forms/selection.ts'
import { toText } from '../../../html/values.ts'
import type { Condition } from '../../generate/generator.ts'
import type { Js } from '../../generate/page-state.ts'
import type { Attribute, Value } from '../../tree.ts'
import { attributeOf, expressionOf } from '../attributes.ts'
import type { Control } from './control.ts'

const DEFAULTS = ['selected', 'checked', 'defaults', 'default']

export const CHOICE_ATTRIBUTES = ['values', 'value', 'labels', ...DEFAULTS]

/** One choice as it is generated: a literal one, or the current one of a loop. */
interface Item {
  isFirst: Condition
  isSelected: Condition
  isDisabled: Condition
  writeValue(): void
  writeLabel(): void
}

function isLiteral(value: Value): boolean {
  if (value.kind === 'list') return value.items.every(isLiteral)
  return value.kind === 'map' ? value.entries.flat().every(isLiteral) : value.kind === 'constant'
}

function literalOf(value: Value): unknown {
  if (value.kind === 'list') return value.items.map(literalOf)
  if (value.kind !== 'map') return value.kind === 'constant' ? value.value : undefined
  return new Map(value.entries.map(([key, item]) => [toText(literalOf(key)), literalOf(item)]))
}

/** The choices of a menu or a group. Literal ones become markup now, and a request only decides which are selected. */
export class ChoiceList {
  readonly isDisabled: Condition
  /** Whether a choice is on by default. */
  readonly isClearable: Condition
  readonly #control: Control
  readonly #choices: { js: Js; known: Choices | undefined }
  readonly #defaults: Js

  constructor(control: Control) {
    const { gen, tag } = control
    this.#control = control
    const values = attributeOf(tag, 'values', 'value')
    if (!values) throw missingAttribute(gen.location(tag.at), tag.name, '`values`, such as `@{qw(small large)}`')
    const sources = [values, attributeOf(tag, 'labels'), control.flagAttribute('disabled')]
    const choices = this.#evaluate('choicesOf', choicesOf, sources)
    const defaults = this.#evaluate('textsOf', textsOf, [attributeOf(tag, ...DEFAULTS)])
    this.#choices = choices
    this.#defaults = defaults.js
    this.isDisabled = choices.known?.isDisabled ?? `${choices.js}.isDisabled`
    this.isClearable =
      choices.known && defaults.known
        ? isClearable(choices.known, defaults.known)
        : `$$r.form.isClearable(${choices.js}, ${defaults.js})`
  }

  /** Calls `fn` now if the attributes are literal. Otherwise each request calls it, as the runtime's `name`. */
  #evaluate<T>(name: string, fn: (a: unknown, b: unknown, c: unknown) => T, sources: Array<Attribute | undefined>) {
    const control = this.#control
    const { gen, tag } = control
    if (sources.some((each) => each && !isLiteral(each.value))) {
      const given = sources.map((each) => control.bind(expressionOf(gen, each)))
      return { js: control.bind(`$$r.form.${name}(${given.join(', ')})`), known: undefined }
    }
    try {
      const [a, b, c] = sources.map((each) => each && literalOf(each.value))
      const known = fn(a, b, c)
      return { js: gen.page.constant(known), known }
    } catch (error) {
      if (!(error instanceof WebDyneError)) throw error
      throw new WebDyneError(error.code, error.reason, { hint: error.hint, at: gen.location(tag.at) })
    }
  }

  writeEach(sent: Js, isMultiple: Condition, write: (item: Item) => void): void {
    const { gen } = this.#control
    const { js, known } = this.#choices
    const selected = this.#control.bind(`$$r.form.selectedOf(${js}, ${sent}, ${this.#defaults}, ${isMultiple})`)
    for (const [index, { isDisabled, escapedValue, label }] of known?.items.entries() ?? []) {
      const [writeValue, writeLabel] = [() => gen.text(escapedValue), () => gen.text(label)]
      write({ isFirst: index === 0, isSelected: `${selected}.has(${index})`, isDisabled, writeValue, writeLabel })
    }
    if (known) return
    const [index, choice] = [gen.page.name('i'), gen.page.name('v')]
    gen.raw(`for (const [${index}, ${choice}] of ${js}.items.entries()) {`)
    write({
      isFirst: `${index} === 0`,
      isSelected: `${selected}.has(${index})`,
      isDisabled: `${choice}.isDisabled`,
      writeValue: () => gen.line(`${gen.out}.markup(${choice}.escapedValue)`),
      writeLabel: () => gen.line(`${gen.out}.markup(${choice}.label)`),
    })
    gen.raw('}')
  }
}
