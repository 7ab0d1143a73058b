import type { Text } from '../../generate/attributes.ts'
import { valueJs } from '../../generate/expressions.ts'
import type { Condition } from '../../generate/generator.ts'
import { attributeOf } from '../attributes.ts'
import type { Control } from './control.ts'
import { textOf, writeText } from './text.ts'

interface Label {
  isShown: Condition
  write(): void
}

/** Markup from `html` stays markup. */
function labelOf(control: Control, fallback?: Text): Label {
  const { gen, tag } = control
  const attribute = attributeOf(tag, 'label')
  const value = attribute?.value
  if (!value || value.kind === 'constant') {
    const own = attribute && textOf(gen, attribute)
    const text = own?.known === '' ? fallback : own
    return { isShown: text !== undefined, write: () => text && writeText(gen, text) }
  }
  const markup = gen.captured(() => {
    gen.line(`${gen.out}.value(${valueJs(gen, value)})`)
    if (fallback) gen.when(`${gen.out}.size === 0`, () => writeText(gen, fallback))
  })
  return { isShown: `${markup}.size > 0`, write: () => gen.line(`${gen.out}.append(${markup})`) }
}

/** In `shape`, `TEXT` stands for the label and `CONTROL` for what `write` writes. */
function surround(control: Control, label: Label, shape: string, write: () => void): void {
  const { gen } = control
  const [before, after] = shape.split('CONTROL')
  const writeSide = (side: string): void => {
    if (label.isShown === false) return
    gen.when(label.isShown, () => {
      const [start, end] = side.split('TEXT')
      gen.text(start)
      if (end === undefined) return
      label.write()
      gen.text(end)
    })
  }
  writeSide(before)
  write()
  writeSide(after)
}

export const withLabelFirst = (control: Control, write: () => void): void =>
  surround(control, labelOf(control), '<label>TEXTCONTROL</label>', write)

export const withLabelLast = (control: Control, fallback: Text, write: () => void): void =>
  surround(control, labelOf(control, fallback), '<label>CONTROLTEXT</label>', write)

/** For a group, since labels cannot nest: a click on the outer one would tick the first button. */
export const withLegend = (control: Control, write: () => void): void =>
  surround(control, labelOf(control), '<fieldset><legend>TEXT</legend>CONTROL</fieldset>', write)
