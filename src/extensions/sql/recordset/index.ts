import type { Page } from '../../../extension-api.ts'
import type { Client } from '../client.ts'
import { badOption } from '../errors.ts'
import type { Recordset, RecordsetOptions } from '../types.ts'
import { fromPage } from '../watched.ts'
import { find, insert, remove, update } from './edit.ts'
import { unsafeMethod } from './errors.ts'
import { writtenTables } from './input.ts'
import { search } from './search.ts'
import { settingsOf } from './settings.ts'
import { Table } from './table.ts'

type Action = (table: Table, self: Page, given: object | undefined) => Promise<unknown>

/** Requests that any other site can make a browser send. */
const SAFE_METHODS = ['GET', 'HEAD', 'OPTIONS']

/** `connect` is called for each action, so that each joins the transaction that it is called in. */
export function recordsetOf<Result>(
  self: Page,
  connect: () => Client,
  name: string,
  options: RecordsetOptions,
): Recordset<Result> {
  const settings = settingsOf(name, options)

  function beginWrite(): void {
    const { method } = self.context
    if (SAFE_METHODS.includes(method)) {
      self.header('Allow', 'POST')
      throw unsafeMethod(method)
    }
    writtenTables(self).add(name)
  }

  const method = (action: Action, isWrite: boolean) => (given?: object) =>
    fromPage(self, async () => {
      if (given !== undefined && (typeof given !== 'object' || given === null))
        throw badOption(action.name, 'values', 'an object')
      if (isWrite) beginWrite()
      const client = connect()
      return client.include(Table.open(client, settings).then((table) => action(table, self, given)))
    })

  return {
    search: method(search, false),
    find: method(find, false),
    insert: method(insert, true),
    update: method(update, true),
    remove: method(remove, true),
  } as Recordset<Result>
}
