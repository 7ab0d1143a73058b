import { join, resolve } from 'node:path'
import type { Extension } from '../extension-api.ts'
import { badArgument } from './errors.ts'

/**
 * Puts each page's head and body in the `head` and `body` blocks of a layout. The file is relative to `root` in the
 * options, and to the page in its own `chain`. A later layout goes inside an earlier one. `title` shapes
 * a title that the page gave, which takes the place of `%s`.
 *
 * @example chain: { '/shop': [template('_shop.psp', { title: '%s - Shop' })] }
 */
export function template(file: string, { title }: { title?: string } = {}): Extension {
  if (typeof file !== 'string' || file.trim() === '' || file.includes('\0'))
    throw badArgument('The argument of `template()`', "a file's name, as in `template('_layout.psp')`")
  if (title !== undefined && (typeof title !== 'string' || !title.includes('%s')))
    throw badArgument('The `title` of `template()`', "text with `%s` for the page's title, as in `'%s - Shop'`")
  return {
    name: 'template',
    page(flags, { root, base }) {
      const path = file.startsWith('~/') ? join(root, file.slice(2)) : resolve(base, file)
      flags.layouts.push(path)
      if (title !== undefined) flags.titles = new Map(flags.titles).set(path, title)
    },
  }
}
