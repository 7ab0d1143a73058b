import type { Extension } from '../extension-api.ts'
import { assertFunction } from './arguments.ts'

/**
 * Rewrites the HTML of each page and fragment, on every request. What `rewrite` returns is sent as it is.
 *
 * @example chain: [filter((html) => html.replaceAll('(c)', '©'))]
 */
export function filter(rewrite: NonNullable<Extension['filter']>): Extension {
  assertFunction(rewrite, 'filter', '(html, self) => html')
  return { name: 'filter', filter: (html, self) => rewrite(html, self) }
}
