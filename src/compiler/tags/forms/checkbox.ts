import { any } from '../../generate/generator.ts'
import { attributeOf } from '../attributes.ts'
import { controlTag } from './control.ts'
import { withLabelLast } from './label.ts'
import { textOf } from './text.ts'

const DEFAULT_FLAGS = ['checked', 'selected', 'default']

export const checkbox = controlTag(['type', 'value', ...DEFAULT_FLAGS], (control) => {
  const { gen, tag } = control
  const value = textOf(gen, attributeOf(tag, 'value'), '1')
  const isOnByDefault = any(...DEFAULT_FLAGS.map((name) => control.flag(name)))
  const isDisabled = control.flag('disabled')
  const sent = control.sent()
  withLabelLast(control, value, () => {
    gen.text('<input type="checkbox"')
    control.writeAttribute('name', control.name)
    control.writeAttribute('value', value)
    // A browser never sends a disabled box, so its absence clears nothing.
    const keepsDefault = any(`${sent} === undefined`, isDisabled)
    control.writeIf(`${sent}?.includes(${value.js}) || ((${keepsDefault}) && ${isOnByDefault})`, ' checked')
    control.writeIf(isDisabled, ' disabled')
    control.finishTag('input', ['type', 'value', 'checked'])
  })
  control.writeClearable(isOnByDefault, isDisabled)
})
