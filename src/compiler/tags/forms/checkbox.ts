import { any } from '../../generate/generator.ts'
import { attributeOf } from '../attributes.ts'
import { controlTag } from './control.ts'
import { withLabelLast } from './label.ts'
import { knownText, textOf } from './text.ts'

const DEFAULT_FLAGS = ['checked', 'selected', 'default']
const USUAL_VALUE = '1'

export const checkbox = controlTag(['type', 'value', ...DEFAULT_FLAGS], (control) => {
  const { gen, tag } = control
  const attribute = attributeOf(tag, 'value')
  const value = attribute ? textOf(gen, attribute, USUAL_VALUE) : knownText(USUAL_VALUE)
  const isOnByDefault = any(...DEFAULT_FLAGS.map((name) => control.flag(name)))
  const isDisabled = control.flag('disabled')
  const sent = control.sent()
  withLabelLast(control, value, () => {
    gen.text('<input type="checkbox"')
    control.writeAttribute('name', control.name)
    control.writeAttribute('value', value)
    // A browser never sends a disabled box, so its absence clears nothing.
    const keepsDefault = any(`${sent} === undefined`, isDisabled)
    control.writeFlag('checked', `${sent}?.includes(${value.js}) || ((${keepsDefault}) && ${isOnByDefault})`)
    control.writeFlag('disabled', isDisabled)
    control.finishTag('input', ['type', 'value', 'checked'])
  })
  control.writeClearable(isOnByDefault, isDisabled)
  control.writeLineBreak()
})
