import { passAttribute } from '../../generate/attributes.ts'
import { all, any, not } from '../../generate/generator.ts'
import type { TagDefinition } from '../index.ts'
import { CHOICE_ATTRIBUTES, ChoiceList } from './choice-list.ts'
import { type Control, controlTag } from './control.ts'
import { withLegend } from './label.ts'

/** Attributes that only one button of a group may have. */
const UNIQUE = ['id', 'autofocus']

/** Runs the code of the unique attributes, or of the others, once. Returns a function that writes them for a button. */
function evaluateOnce({ gen, others, passed }: Control, isUnique: boolean): () => void {
  const attributes = others.filter(({ name }) => UNIQUE.includes(name) === isUnique)
  const write = (): void => {
    for (const attribute of attributes) passAttribute(gen, 'input', attribute)
    passed?.write('input', UNIQUE, isUnique)
  }
  if (!passed && attributes.every(({ value }) => value.kind === 'constant')) return write
  const markup = gen.captured(write)
  return () => gen.line(`${gen.out}.append(${markup})`)
}

export const group = (type: 'checkbox' | 'radio'): TagDefinition =>
  controlTag([...CHOICE_ATTRIBUTES, 'type', 'linebreak'], (control) => {
    const { gen } = control
    const choices = new ChoiceList(control)
    const linebreak = control.flag('linebreak')
    const [writeUnique, writeShared] = [evaluateOnce(control, true), evaluateOnce(control, false)]
    const added = control.bind(control.addedAttributes('input', ['type', 'value', 'checked']))
    withLegend(control, () =>
      choices.writeEach(control.sent(), type === 'checkbox', (item) => {
        control.writeIf(all(linebreak, not(item.isFirst)), '<br>')
        gen.text(`<label><input type="${type}"`)
        control.writeAttribute('name', control.name)
        gen.text(' value="')
        item.writeValue()
        gen.text('"')
        control.writeIf(item.isSelected, ' checked')
        control.writeIf(any(choices.isDisabled, item.isDisabled), ' disabled')
        if (item.isFirst !== false) gen.when(item.isFirst, writeUnique)
        writeShared()
        gen.line(`${gen.out}.markup(${added})`)
        gen.text('>')
        item.writeLabel()
        gen.text('</label>')
      }),
    )
    control.writeClearable(choices.isClearable)
  })
