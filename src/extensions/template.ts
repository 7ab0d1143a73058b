import { join, resolve } from 'node:path'
import type { Extension } from '../extension-api.ts'
import { badArgument } from './errors.ts'

/**
 * Puts each page's head and body in the `head` and `body` blocks of a layout. The file is relative to `root` in the
 * options, and to the page in its own `chain`. A later layout goes inside an earlier one.
 *
 * @example chain: { '/shop': [template('_shop.psp')] }
 */
export function template(file: string): Extension {
  if (typeof file !== 'string' || file.trim() === '' || file.includes('\0'))
    throw badArgument('The argument of `template()`', "a file's name, as in `template('_layout.psp')`")
  return {
    name: 'template',
    page(flags, { root, base }) {
      flags.layouts.push(file.startsWith('~/') ? join(root, file.slice(2)) : resolve(base, file))
    },
  }
}
