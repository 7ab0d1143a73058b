import { type EscapeContext, escapeFor } from '../../../html/contexts.ts'
import { valueJs, writeValue } from '../../generate/expressions.ts'
import { innerFunction } from '../../generate/functions.ts'
import { attributeOf, literalText } from '../attributes.ts'
import type { TagDefinition } from '../index.ts'
import { type Control, controlTag } from './control.ts'
import { withLabelFirst } from './label.ts'

const CONTENT: EscapeContext = { escape: 'html', markup: false, dropsBreak: true }

function writeDefault({ gen, tag }: Control): void {
  const { children } = tag
  const given = attributeOf(tag, 'default', 'value')?.value
  if (!children.every((node) => node.type === 'text')) {
    gen.call(tag.at, 'textareaContent', innerFunction(gen, tag, (inner) => inner.nodes(children)).js)
    return
  }
  const content = children.map(({ text }) => text).join('')
  if (!given || content.trim() !== '') gen.text(content.startsWith('\n') ? `\n${content}` : content)
  else if (given.kind === 'constant') gen.text(escapeFor(CONTENT, literalText(given)))
  else writeValue(gen, CONTENT, `$$r.toText(${valueJs(gen, given)})`)
}

export const textarea: TagDefinition = {
  ...controlTag(['default', 'value'], (control) => {
    const { gen } = control
    const isDisabled = control.flag('disabled')
    const sent = control.nextSent(isDisabled)
    withLabelFirst(control, () => {
      gen.text('<textarea')
      control.writeAttribute('name', control.name)
      control.writeIf(isDisabled, ' disabled')
      control.finishTag('textarea', [])
      gen.when(
        `${sent} !== undefined`,
        () => writeValue(gen, CONTENT, `${sent}[0]`),
        () => writeDefault(control),
      )
      gen.text('</textarea>')
    })
  }),
  content: () => 'markup',
}
