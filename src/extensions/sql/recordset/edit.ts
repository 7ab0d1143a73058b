import type { Page } from '../../../extension-api.ts'
import { isSqlError } from '../errors.ts'
import type { Row } from '../types.ts'
import { convert } from './convert.ts'
import { badField, constraintError, missingKey, noSuchRecord, nothingToWrite } from './errors.ts'
import { type Fragment, id, join, sql } from './fragment.ts'
import { isBlank, isWholeForm, own, submitted } from './input.ts'
import { equals, type Table } from './table.ts'

type Given = object | undefined

/** If the author's values lack a key, it comes from the request. */
const keyValue = (self: Page, given: Given, name: string): unknown =>
  given && Object.hasOwn(given, name) ? own(given, name) : self.params[name]

function byKey(table: Table, self: Page, given: Given): Fragment {
  const { keys, where } = table.settings
  return table.where(
    keys
      .filter((name) => !Object.hasOwn(where, name))
      .map((name) => {
        const value = keyValue(self, given, name)
        const bound = isBlank(value) ? null : convert(table.column(name), value, 400)
        if (bound === null) throw missingKey(name)
        return equals(name, bound)
      }),
  )
}

function valuesOf(table: Table, self: Page, given: Given, names: readonly string[]): Array<[string, unknown]> {
  const { checkboxes, where } = table.settings
  return names.flatMap((name): Array<[string, unknown]> => {
    if (Object.hasOwn(where, name)) return []
    const column = table.column(name)
    const value = given ? own(given, name) : submitted(self, name)
    if (!(checkboxes?.includes(name) ?? column.kind === 'boolean'))
      return value === undefined ? [] : [[name, convert(column, value, 422)]]
    if (value !== undefined) return [[name, convert({ ...column, kind: 'boolean' }, value, 422)]]
    return !given && isWholeForm(self) ? [[name, false]] : []
  })
}

async function write(table: Table, query: Fragment, isRemoval = false): Promise<Row> {
  const [row] = await table.run(sql`${query} returning ${table.selection}`).catch((error) => {
    throw isSqlError(error) ? constraintError(error, table.settings.fields, isRemoval) : error
  })
  if (!row) throw noSuchRecord()
  return row
}

export async function find(table: Table, self: Page, given: Given): Promise<Row | undefined> {
  try {
    return (await table.run(sql`select ${table.selection} from ${table.name} ${byKey(table, self, given)} limit 1`))[0]
  } catch (error) {
    // No row has a key that is missing or of the wrong type.
    if (isSqlError(error) && error.status === 400) return undefined
    throw error
  }
}

export function insert(table: Table, self: Page, given: Given): Promise<Row> {
  const { keys, fields, where } = table.settings
  const values = valuesOf(table, self, given, fields)
  // SQLite would take a row with an empty key, which no request could then name.
  for (const key of keys) {
    const isTyped = fields.includes(key) && !Object.hasOwn(where, key) && table.column(key).kind === 'text'
    if (isTyped && isBlank(values.find(([field]) => field === key)?.[1])) throw badField(key, 'given', 422)
  }
  if (values.length === 0) throw nothingToWrite()
  // What is left empty gets the column's default, unless it is null on purpose.
  const filled = values.filter(
    ([field, value]) => value !== null || (given ? own(given, field) : submitted(self, field)) === null,
  )
  const all = [...filled, ...Object.entries(where)]
  const columns = join(all.map(([field]) => id(field)))
  const row = all.length > 0 ? sql`(${columns}) values (${join(all.map(([, value]) => value))})` : sql`default values`
  return write(table, sql`insert into ${table.name} ${row}`)
}

export function update(table: Table, self: Page, given: Given): Promise<Row> {
  const { keys, fields } = table.settings
  const condition = byKey(table, self, given)
  const changeable = fields.filter((field) => !keys.includes(field))
  const values = valuesOf(table, self, given, changeable)
  if (values.length === 0) throw nothingToWrite()
  const changes = join(values.map(([field, value]) => sql`${id(field)} = ${value}`))
  return write(table, sql`update ${table.name} set ${changes} ${condition}`)
}

export const remove = (table: Table, self: Page, given: Given): Promise<Row> =>
  write(table, sql`delete from ${table.name} ${byKey(table, self, given)}`, true)
