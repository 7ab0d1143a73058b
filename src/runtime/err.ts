import { raised } from '../diagnostics/run-errors.ts'

/**
 * Stops the page with an error. A visitor is shown the message only for a status below 500.
 *
 * @example if (!self.user()) err('Members only', 403)
 */
export function err(message?: unknown, status = 500): never {
  throw raised(message, status)
}
