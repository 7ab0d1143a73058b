import { all } from '../../generate/generator.ts'
import { CHOICE_ATTRIBUTES, ChoiceList } from './choice-list.ts'
import { controlTag } from './control.ts'
import { withLabelFirst } from './label.ts'

/** `<popup_menu>` and `<scrolling_list>`, which differ only in the `size` that the author gives. */
export const menu = controlTag([...CHOICE_ATTRIBUTES, 'multiple'], (control) => {
  const { gen } = control
  const choices = new ChoiceList(control)
  const isMultiple = control.flag('multiple')
  const sent = control.nextSent(choices.isDisabled, isMultiple)
  withLabelFirst(control, () => {
    gen.text('<select')
    control.writeAttribute('name', control.name)
    control.writeIf(isMultiple, ' multiple')
    control.writeIf(choices.isDisabled, ' disabled')
    control.finishTag('select', [])
    choices.writeEach(sent, isMultiple, (item) => {
      gen.text('<option value="')
      item.writeValue()
      gen.text('"')
      control.writeIf(item.isSelected, ' selected')
      control.writeIf(item.isDisabled, ' disabled')
      gen.text('>')
      item.writeLabel()
      gen.text('</option>')
    })
    gen.text('</select>')
  })
  control.writeClearable(all(isMultiple, choices.isClearable))
})
