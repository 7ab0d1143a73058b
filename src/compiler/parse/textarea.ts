import { endTagAt, isLeftEmpty, scanText, skipVerbatim } from './raw-elements.ts'
import type { Scanner } from './scanner.ts'
import { readStartTag } from './webdyne-tag.ts'

/** A `<textarea>` with a name is a form control, and its content is its default. */
export function readNamedTextarea(scanner: Scanner, at: number): void {
  const { tag, start, isVerbatim } = readStartTag(scanner, at, 'textarea', scanner.textContext)
  if (isLeftEmpty(scanner, start)) {
    scanner.replace(at, start.end, tag)
    return
  }
  scanner.replace(at, start.end, { type: 'open', tag })
  // HTML does not count a line break directly after the start tag as content.
  if (scanner.text[start.end] === '\n' && start.end < scanner.limit) scanner.drop(start.end, start.end + 1)
  if (isVerbatim) skipVerbatim(scanner, start)
  else scanText(scanner, start)
  scanner.replace(scanner.at, endTagAt(scanner, 'textarea') ?? scanner.at, { type: 'close', name: 'textarea' })
}
