import { DEFAULTS_FIELD, showsInput } from '../../../html/forms/fields.ts'
import { passAttribute, type Text } from '../../generate/attributes.ts'
import { valueJs } from '../../generate/expressions.ts'
import { all, type Condition } from '../../generate/generator.ts'
import type { Js } from '../../generate/page-state.ts'
import { attributeOf } from '../attributes.ts'
import type { TagDefinition } from '../index.ts'
import { type Control, controlTag } from './control.ts'
import { withLabelFirst } from './label.ts'
import { textOf } from './text.ts'

const OWN = ['type', 'value', 'default']

const defaultOf = ({ tag }: Control) => attributeOf(tag, 'value', 'default')

const typeOf = ({ gen, tag }: Control, fallback: string): Text => textOf(gen, attributeOf(tag, 'type'), fallback)

function writeDefault(control: Control, type?: Text): void {
  const attribute = defaultOf(control)
  if (attribute) passAttribute(control.gen, 'input', { ...attribute, spelling: 'value' }, type)
}

const writeValue = (control: Control, js: Js): void => control.writeAttribute('value', { js, known: undefined })

function writeInput(control: Control, type: Text, isDisabled: Condition, writeItsValue: () => void): void {
  control.gen.text('<input')
  control.writeAttribute('type', type)
  control.writeAttribute('name', control.name)
  writeItsValue()
  control.writeIf(isDisabled, ' disabled')
  control.finishTag('input', ['type', 'value'], type)
}

/** An `<input>` that never shows what was submitted. */
export const plainInput = (defaultType: string): TagDefinition =>
  controlTag(OWN, (control) => {
    const type = typeOf(control, defaultType)
    withLabelFirst(control, () => writeInput(control, type, control.flag('disabled'), () => writeDefault(control)))
  })

/** A submit button that asks for the form as it first was, so the browser must not check what is in it. */
export const defaults = controlTag([...OWN, 'formnovalidate'], (control) => {
  const { gen } = control
  const given = defaultOf(control)
  withLabelFirst(control, () => {
    gen.text(`<input type="submit" name="${DEFAULTS_FIELD}"`)
    // In CGI.pm, which WebDyne's tag calls, `name` is the button's text.
    control.writeAttribute('value', (!given && control.name) || textOf(gen, given, 'Defaults'))
    gen.text(' formnovalidate')
    control.writeIf(control.flag('disabled'), ' disabled')
    control.finishTag('input', ['type', 'value', 'formnovalidate'])
  })
})

export const textfield = controlTag(OWN, (control) => {
  const type = typeOf(control, 'text')
  const isDisabled = control.flag('disabled')
  const sent = control.nextSent(isDisabled)
  const mayShow = type.known === undefined ? `$$r.form.showsInput(${type.js})` : showsInput(type.known)
  const writeEither = () =>
    control.gen.when(
      all(`${sent} !== undefined`, mayShow),
      () => writeValue(control, `${sent}[0]`),
      () => writeDefault(control, type),
    )
  withLabelFirst(control, () => writeInput(control, type, isDisabled, writeEither))
})

/** A list gives a field for each item. */
export const hidden = controlTag(OWN, (control) => {
  const { gen } = control
  const type = typeOf(control, 'hidden')
  const isDisabled = control.flag('disabled')
  const value = defaultOf(control)?.value
  const writeField = (writeItsValue: () => void): void => {
    // It is sent among the visible fields of its name, so it uses up one of the values.
    control.nextSent(isDisabled)
    writeInput(control, type, isDisabled, writeItsValue)
  }
  withLabelFirst(control, () => {
    if (!value || value.kind === 'constant') return writeField(() => writeDefault(control))
    const item = gen.page.name('v')
    gen.raw(`for (const ${item} of $$r.form.hiddenValues(${valueJs(gen, value)})) {`)
    writeField(() => writeValue(control, `$$r.toText(${item})`))
    gen.raw('}')
  })
})
