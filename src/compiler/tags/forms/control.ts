import { CLEARABLE_FIELD } from '../../../html/forms/fields.ts'
import { passAttribute, type Text } from '../../generate/attributes.ts'
import { quoted } from '../../generate/expressions.ts'
import { all, type Condition, type Generator, not } from '../../generate/generator.ts'
import type { Js } from '../../generate/page-state.ts'
import type { Attribute, TagNode } from '../../tree.ts'
import { attributeOf, flagValue, literalText } from '../attributes.ts'
import type { Siblings, TagDefinition } from '../index.ts'
import { HTML_FLAGS, type Passed, withSpreads } from './spread.ts'
import { textOf, writeTextAttribute } from './text.ts'
import { hasUniqueName } from './unique-name.ts'

const COMMON = ['name', 'label', 'linebreak', 'force', 'disabled']

/** A form control as it is generated. Each of its attributes is evaluated once, however often it is written. */
export class Control {
  readonly gen: Generator
  readonly tag: TagNode
  readonly name: Text | undefined
  /** The attributes that go to the element as they are. */
  readonly others: Attribute[]
  /** In place of `others`, if the tag has a spread. */
  readonly passed: Passed | undefined
  readonly #siblings: Siblings

  constructor(gen: Generator, tag: TagNode, siblings: Siblings, own: readonly string[], passed?: Passed) {
    this.passed = passed
    this.gen = gen
    this.tag = tag
    this.#siblings = siblings
    const name = attributeOf(tag, 'name')
    this.name = name && textOf(gen, name)
    this.others = passed ? [] : tag.attributes.filter((each) => !own.includes(each.name))
  }

  /** Evaluates the code now, and returns a name for its value. Its errors are reported at the tag. */
  bind(js: Js): Js {
    const name = this.gen.page.name('v')
    this.gen.line(`const ${name} = ${this.gen.at(this.tag.at, js)}`)
    return name
  }

  /** As in HTML, a boolean attribute is on when written `disabled=""`. WebDyne's own flags are off when empty. */
  flagAttribute(name: string): Attribute | undefined {
    const attribute = attributeOf(this.tag, name)
    const isBare = attribute && literalText(attribute.value) === '' && HTML_FLAGS.includes(name)
    return isBare ? { ...attribute, value: { kind: 'constant', value: true } } : attribute
  }

  flag(name: string): Condition {
    const attribute = this.flagAttribute(name)
    const flag = attribute ? flagValue(this.gen, attribute) : false
    return typeof flag === 'boolean' ? flag : this.bind(flag)
  }

  /** Code for what was submitted, for a control that may send any number of values. */
  sent(): Js {
    return this.#unlessForced(this.name && `$$r.form.sent(${this.gen.scope}, ${this.name.js})`)
  }

  /** As `sent`, for a control that sends one value: it takes its name's next value, even if it has `force`. */
  nextSent(isDisabled: Condition, isMultiple: Condition = false): Js {
    if (!this.name || isMultiple === true) return this.sent()
    const given = `${this.gen.scope}, ${this.name.js}`
    const one = `$$r.form.nextSent(${given}, ${hasUniqueName(this.name.known, this.#siblings)}, ${isDisabled})`
    return this.#unlessForced(this.bind(isMultiple ? `${isMultiple} ? $$r.form.sent(${given}) : ${one}` : one))
  }

  #unlessForced(sent: Js | undefined): Js {
    const force = this.flag('force')
    if (!sent || force === true) return 'undefined'
    return this.bind(force ? `${force} ? undefined : ${sent}` : sent)
  }

  writeAttribute(name: string, text: Text | undefined): void {
    const isGiven = text === this.name && this.passed ? `${text?.js} !== ''` : true
    if (text) this.gen.when(isGiven, () => writeTextAttribute(this.gen, name, text))
  }

  writeIf(condition: Condition, markup: string): void {
    if (condition !== false) this.gen.when(condition, () => this.gen.text(markup))
  }

  /** Code for the attributes that extensions add. `written` names those that the tag always writes. */
  addedAttributes(element: string, written: readonly string[]): Js {
    const { gen, tag } = this
    const own = gen.page.constant([...new Set(['name', ...written, ...tag.attributes.map(({ name }) => name)])])
    const taken = this.passed ? `[...${own}, ...${this.passed.names}]` : own
    const given = [gen.scope, tag.at, quoted(tag.name), quoted(element), this.name?.js ?? '""', taken]
    return gen.at(tag.at, `$$r.form.addedAttributes(${given.join(', ')})`)
  }

  /** The rest of the start tag. */
  finishTag(element: string, written: readonly string[], type?: Text): void {
    for (const attribute of this.others) passAttribute(this.gen, element, attribute, type)
    this.passed?.write(element)
    this.gen.line(`${this.gen.out}.markup(${this.addedAttributes(element, written)})`)
    this.gen.text('>')
  }

  /** A cleared control sends nothing, so a hidden field records that it was in the form. */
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
}

/** A tag that writes a control. `own` names the attributes that do not simply go to its element. */
export function controlTag(own: readonly string[], write: (control: Control) => void): TagDefinition {
  const attributes = [...new Set([...COMMON, ...own])]
  return {
    attributes,
    passesAttributes: true,
    takesSpreads: true,
    content: () => 'none',
    generate(tag, gen, siblings) {
      gen.raw('{')
      withSpreads(gen, tag, attributes, (merged, passed) => {
        const control = new Control(gen, merged, siblings, attributes, passed)
        write(control)
        // A group lists `linebreak` as its own, and breaks between its buttons.
        if (!own.includes('linebreak')) control.writeIf(control.flag('linebreak'), '<br>')
      })
      // With its semicolon, a long form does not look like one chained expression to the depth guard.
      gen.line('}')
    },
  }
}
