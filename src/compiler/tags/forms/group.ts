import { passAttribute } from '../../generate/attributes.ts'
import { all, any, not } from '../../generate/generator.ts'
import type { Attribute } from '../../tree.ts'
import type { TagDefinition } from '../index.ts'
import { CHOICE_ATTRIBUTES, ChoiceList } from './choice-list.ts'
import { type Control, controlTag } from './control.ts'
import { withLegend } from './label.ts'

/** Only one element can have these. */
const isUnique = ({ name }: Attribute): boolean => name === 'id' || name === 'autofocus'

/** Gives a function that writes the attributes, whose code has run once. */
function evaluated({ gen }: Control, attributes: Attribute[]): () => void {
  const write = (): void => {
    for (const attribute of attributes) passAttribute(gen, 'input', attribute)
  }
  if (attributes.every(({ value }) => value.kind === 'constant')) return write
  const markup = gen.captured(write)
  return () => gen.line(`${gen.out}.append(${markup})`)
}

export const group = (type: 'checkbox' | 'radio'): TagDefinition =>
  controlTag([...CHOICE_ATTRIBUTES, 'type'], (control) => {
    const { gen, others } = control
    const choices = new ChoiceList(control)
    const linebreak = control.flag('linebreak')
    const writeUnique = evaluated(control, others.filter(isUnique))
    const writeShared = evaluated(
      control,
      others.filter((each) => !isUnique(each)),
    )
    const added = control.bind(control.added('input', ['type', 'value', 'checked']))
    withLegend(control, () =>
      choices.writeEach(control.sent(), type === 'checkbox', (item) => {
        const needsBreak = all(linebreak, not(item.isFirst))
        if (needsBreak !== false) gen.when(needsBreak, () => gen.text('<br>'))
        gen.text(`<label><input type="${type}"`)
        control.writeAttribute('name', control.name)
        gen.text(' value="')
        item.writeValue()
        gen.text('"')
        control.writeFlag('checked', item.isMarked)
        control.writeFlag('disabled', any(choices.isDisabled, item.isDisabled))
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
