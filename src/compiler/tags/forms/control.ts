import { CLEARABLE_FIELD } from '../../../html/forms/fields.ts'

import { passAttribute, type Text } from '../../generate/attributes.ts'
import { quoted } from '../../generate/expressions.ts'
import { all, type Condition, type Generator, not } from '../../generate/generator.ts'
import type { Js } from '../../generate/page-state.ts'
import type { Attribute, TagNode } from '../../tree.ts'
import { attributeOf, flagOf, literalText } from '../attributes.ts'
import type { Siblings, TagDefinition } from '../index.ts'
import { isAlone } from './namesakes.ts'
import { textOf, writeText } from './text.ts'

const COMMON = ['name', 'label', 'linebreak', 'force', 'disabled']

/** As in HTML, these are on when written `disabled=""`. WebDyne's own flags are then off. */
export const isEmptyBoolean = (attribute: Attribute | undefined): boolean =>
  attribute !== undefined &&
  /^(?:checked|disabled|multiple)$/.test(attribute.name) &&
  literalText(attribute.value) === ''

/** A form control as it is generated. Each of its attributes is evaluated once, however often it is written. */
export class Control {
  readonly gen: Generator
  readonly tag: TagNode
  readonly name: Text | undefined
  /** The attributes that go to the element as they are. */
  readonly others: Attribute[]
  readonly #siblings: Siblings

  constructor(gen: Generator, tag: TagNode, siblings: Siblings, own: readonly string[]) {
    this.gen = gen
    this.tag = tag
    this.#siblings = siblings
    this.name = this.text('name')
    this.others = tag.attributes.filter((each) => !own.includes(each.name) && attributeOf(tag, each.name) === each)
  }

  /** Evaluates the code now, and gives a name for its value. Its errors are the tag's. */
  bind(js: Js): Js {
    const name = this.gen.page.name('v')
    this.gen.line(`const ${name} = ${this.gen.at(this.tag.at, js)}`)
    return name
  }

  text(...names: string[]): Text | undefined {
    const attribute = attributeOf(this.tag, ...names)
    return attribute && textOf(this.gen, attribute)
  }

  flag(name: string): Condition {
    if (isEmptyBoolean(attributeOf(this.tag, name))) return true
    const flag = flagOf(this.gen, this.tag, name)
    return typeof flag === 'boolean' ? flag : this.bind(flag)
  }

  /** The runtime's `Sent`, for a control that may send any number of values. */
  sent(): Js {
    return this.#unlessForced(this.name && `$$r.form.sent(${this.gen.scope}, ${this.name.js})`)
  }

  /** The same, for a control that sends one value. A forced one takes its turn too. */
  sentInTurn(isDisabled: Condition, isMultiple: Condition = false): Js {
    if (!this.name || isMultiple === true) return this.sent()
    const given = `${this.gen.scope}, ${this.name.js}`
    const one = `$$r.form.sentInTurn(${given}, ${isAlone(this.name.known, this.#siblings)}, ${isDisabled})`
    return this.#unlessForced(this.bind(isMultiple ? `${isMultiple} ? $$r.form.sent(${given}) : ${one}` : one))
  }

  #unlessForced(sent: Js | undefined): Js {
    const force = this.flag('force')
    if (!sent || force === true) return 'undefined'
    return this.bind(force ? `${force} ? undefined : ${sent}` : sent)
  }

  writeAttribute(name: string, text: Text | undefined): void {
    if (!text) return
    this.gen.text(` ${name}="`)
    writeText(this.gen, text)
    this.gen.text('"')
  }

  writeFlag(name: string, isOn: Condition): void {
    if (isOn !== false) this.gen.when(isOn, () => this.gen.text(` ${name}`))
  }

  /** The markup of what the extensions add. `written` names the attributes that the tag writes of itself. */
  added(element: string, written: readonly string[]): Js {
    const { gen, tag } = this
    const taken = gen.page.constant([...new Set(['name', ...written, ...tag.attributes.map(({ name }) => name)])])
    const given = [gen.scope, tag.at, quoted(tag.name), quoted(element), this.name?.js ?? '""', taken]
    return gen.at(tag.at, `$$r.form.addedAttributes(${given.join(', ')})`)
  }

  /** The rest of the start tag. */
  finishTag(element: string, written: readonly string[], type?: Text): void {
    for (const attribute of this.others) passAttribute(this.gen, element, attribute, type)
    this.gen.line(`${this.gen.out}.markup(${this.added(element, written)})`)
    this.gen.text('>')
  }

  /** The field that shows that the control was in the form, for when it sends nothing. */
  writeClearable(isOnByDefault: Condition, isDisabled: Condition = false): void {
    const isNeeded = all(isOnByDefault, not(isDisabled))
    if (!this.name || isNeeded === false) return
    this.gen.when(isNeeded, () => {
      this.gen.text(`<input type="hidden" name="${CLEARABLE_FIELD}"`)
      this.writeAttribute('value', this.name)
      const owner = attributeOf(this.tag, 'form')
      if (owner) passAttribute(this.gen, 'input', owner)
      this.gen.text('>')
    })
  }

  writeLineBreak(): void {
    const linebreak = this.flag('linebreak')
    if (linebreak !== false) this.gen.when(linebreak, () => this.gen.text('<br>'))
  }
}

/** A tag that writes a control. `own` names the attributes that do not simply go to its element. */
export function controlTag(own: readonly string[], write: (control: Control) => void): TagDefinition {
  const attributes = [...COMMON, ...own]
  return {
    attributes,
    passesAttributes: true,
    content: () => 'none',
    generate(tag, gen, siblings) {
      gen.raw('{')
      write(new Control(gen, tag, siblings, attributes))
      // With its semicolon, a long form does not look like one chained expression to the depth guard.
      gen.line('}')
    },
  }
}
