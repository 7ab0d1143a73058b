import { attributeText, StartTagReader } from '../../html/start-tag.ts'
import { attributeOf, literalText } from '../tags/attributes.ts'
import type { TagNode } from '../tree.ts'

const isPassword = (type: string | undefined): boolean => type?.toLowerCase() === 'password'

function textOf(tag: TagNode, name: string): string | undefined {
  const attribute = attributeOf(tag, name)
  return attribute && literalText(attribute.value)
}

/** The names of the password fields among WebDyne tags, and among the `<input>` elements of some markup. */
export function passwordNames(tags: TagNode[], markup: string): string[] {
  const names = tags
    .filter((tag) => tag.name === 'password_field' || isPassword(textOf(tag, 'type')))
    .map((tag) => textOf(tag, 'name'))
  const reader = new StartTagReader(markup)
  const start = /<input\s/gi
  for (let found = start.exec(markup); found; found = start.exec(markup)) {
    const input = reader.read(found.index)
    if (isPassword(attributeText(markup, input, 'type'))) names.push(attributeText(markup, input, 'name'))
    start.lastIndex = input.end === -1 ? markup.length : input.end
  }
  return names.filter((name) => name !== undefined)
}
