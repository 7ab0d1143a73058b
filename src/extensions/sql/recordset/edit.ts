import type { Compilable } from 'kysely'
import type { Page } from '../../../extension-api.ts'
import { isSqlError } from '../errors.ts'
import type { Row } from '../types.ts'
import { type Bound, toBound } from '../values.ts'
import { convert } from './convert.ts'
import { badField, brokenRule, missingKey, noSuchRecord, nothingToWrite } from './errors.ts'
import { isBlank, isWholeForm, own, submitted } from './input.ts'
import type { Condition, Table } from './table.ts'

type Given = object | undefined

/** A route's or a query's key serves for the author's own values too. */
const keyValue = (self: Page, given: Given, name: string): unknown =>
  given && Object.hasOwn(given, name) ? own(given, name) : self.params[name]

function byKey(table: Table, self: Page, given: Given): Condition {
  const { keys, where } = table.settings
  return table.withTimeout(
    keys
      .filter((name) => !Object.hasOwn(where, name))
      .map((name) => {
        const value = keyValue(self, given, name)
        const bound = isBlank(value) ? null : convert(table.column(name), value, 400)
        if (bound === null) throw missingKey(name)
        return table.equals(name, bound)
      }),
  )
}

function valuesOf(table: Table, self: Page, given: Given, names: readonly string[]): Array<[string, Bound]> {
  const { checkboxes, where } = table.settings
  return names.flatMap((name): Array<[string, Bound]> => {
    if (Object.hasOwn(where, name)) return []
    const column = table.column(name)
    const value = given ? own(given, name) : submitted(self, name)
    if (!(checkboxes?.includes(name) ?? column.kind === 'boolean'))
      return value === undefined ? [] : [[name, convert(column, value, 422)]]
    if (value !== undefined) return [[name, convert({ ...column, kind: 'boolean' }, value, 422)]]
    return !given && isWholeForm(self) ? [[name, toBound(false)]] : []
  })
}

async function write(table: Table, query: Compilable, verb: 'insert' | 'update' | 'delete'): Promise<Row> {
  const [row] = await table.run(query, verb).catch((error) => {
    throw isSqlError(error) ? brokenRule(error, table.settings.fields, verb === 'delete') : error
  })
  if (!row) throw noSuchRecord()
  return row
}

export async function find(table: Table, self: Page, given: Given): Promise<Row | undefined> {
  try {
    const query = table.db.selectFrom(table.settings.table).select(table.selection)
    return (await table.run(query.where(byKey(table, self, given)).limit(1), 'select'))[0]
  } catch (error) {
    // No row has a key that is missing or of the wrong type.
    if (isSqlError(error) && error.status === 400) return undefined
    throw error
  }
}

export function insert(table: Table, self: Page, given: Given): Promise<Row> {
  const { table: name, keys, fields, where } = table.settings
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
  const all = [...filled, ...Object.entries(where).map(([field, value]) => [field, toBound(value)])]
  const into = table.db.insertInto(name)
  const query = all.length > 0 ? into.values(Object.fromEntries(all)) : into.defaultValues()
  return write(table, query.returning(table.selection), 'insert')
}

export function update(table: Table, self: Page, given: Given): Promise<Row> {
  const { table: name, keys, fields } = table.settings
  const condition = byKey(table, self, given)
  const changeable = fields.filter((field) => !keys.includes(field))
  const values = valuesOf(table, self, given, changeable)
  if (values.length === 0) throw nothingToWrite()
  const query = table.db.updateTable(name).set(Object.fromEntries(values)).where(condition)
  return write(table, query.returning(table.selection), 'update')
}

export function remove(table: Table, self: Page, given: Given): Promise<Row> {
  const query = table.db.deleteFrom(table.settings.table).where(byKey(table, self, given))
  return write(table, query.returning(table.selection), 'delete')
}
