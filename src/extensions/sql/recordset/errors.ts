import { WebDyneError } from '../../../extension-api.ts'

export const unknownTable = (table: string) =>
  new WebDyneError('sql-unknown-table', `The database has no table \`${table}\``, {
    hint: 'Create it in a migration, or in the `setup` of `sql()`.',
  })

export const unknownColumn = (table: string, name: string, known: Iterable<string>) =>
  new WebDyneError('sql-unknown-column', `The table \`${table}\` has no column \`${name}\``, {
    hint: `Its columns are ${[...known].map((each) => `\`${each}\``).join(', ')}.`,
  })

export const unsafeMethod = (method: string) =>
  new WebDyneError('sql-write-on-get', `A ${method} request cannot change a record`, {
    status: 405,
    hint: 'Send the form with POST.',
  })

export const missingKey = (name: string) =>
  new WebDyneError('sql-missing-key', `The request does not say which record: \`${name}\` is missing`, { status: 400 })

export const noSuchRecord = () => new WebDyneError('sql-no-record', 'There is no such record', { status: 404 })

export const nothingToWrite = () =>
  new WebDyneError('sql-no-fields', 'The request has no field that can be saved', { status: 400 })

export const badField = (name: string, expected: string, status: number) =>
  new WebDyneError('sql-bad-field', `\`${name}\` must be ${expected}`, { status })

/** Rewords a constraint's failure for a visitor. It names only listed columns. */
export function constraintError(error: WebDyneError, listed: readonly string[], isRemoval: boolean): WebDyneError {
  const { code, cause } = error
  const { message = '', detail = '', column } = (cause ?? {}) as Record<string, string | undefined>
  const columns = column ?? /^Key \((.*?)\)=/.exec(detail)?.[1] ?? /constraint failed: (.*)/.exec(message)?.[1] ?? ''
  const named = columns.split(', ').map((each) => each.replace(/^.*\.|"/g, ''))
  const names = listed.filter((name) => named.includes(name)).map((name) => `\`${name}\``)
  const refusal = (reason: string, status: number) => new WebDyneError(code, reason, { status, cause })
  switch (code) {
    case 'sql-unique':
      return refusal(`Another record has the same ${names.join(' and ') || 'values'}`, 409)
    case 'sql-foreign-key':
      return refusal(isRemoval ? 'Other records depend on this one' : 'The record refers to one that is missing', 409)
    case 'sql-not-null':
      // No visitor can fill a column that is not listed.
      return names.length > 0 ? refusal(`${names[0]} must be given`, 422) : error
    case 'sql-check':
    case 'sql-data':
    case 'sql-unfit-value':
      return refusal('A value is not allowed', 422)
    default:
      return error
  }
}
