import type { Page } from '../../../extension-api.ts'
import type { Row } from '../types.ts'

export const own = (values: object | undefined, name: string): unknown =>
  values && Object.hasOwn(values, name) ? (values as Row)[name] : undefined

export const isBlank = (value: unknown): boolean => value === undefined || value === null || value === ''

/** What the request gives for a field that is to be written. */
export function submitted(self: Page, name: string): unknown {
  const { params, query, form, body } = self
  const inJson = typeof body === 'object' && body !== null ? own(body, name) : undefined
  // Parameters hold only the scalars of a JSON body.
  if (typeof inJson === 'object') return inJson
  // A form posts to its page's URL, whose query holds the filters of a search and not values.
  const isFilter = name in query && !(name in form) && (body !== undefined || Object.keys(form).length > 0)
  return isFilter ? undefined : params[name]
}

/** Whether a checkbox that the request leaves out has been cleared. JSON and PATCH name only what changes. */
export const isWholeForm = (self: Page): boolean => self.body === undefined && self.context.method !== 'PATCH'

/** The tables that this request has tried to write. */
export function writtenTables(self: Page): Set<string> {
  const { state } = self.context
  if (!state.has(writtenTables)) state.set(writtenTables, new Set())
  return state.get(writtenTables) as Set<string>
}
