import type { Page } from '../../../extension-api.ts'
import type { Client } from '../client.ts'
import { badOption } from '../errors.ts'
import type { Recordset, RecordsetOptions } from '../types.ts'
import { fromPage } from '../unawaited.ts'
import { find, insert, remove, update } from './edit.ts'
import { unsafeMethod } from './errors.ts'
import { writtenTables } from './input.ts'
import { settingsOf } from './options.ts'
import { search } from './search.ts'
import { Table } from './table.ts'

type Action = (table: Table, self: Page, given: object | undefined) => Promise<unknown>

/** Any other site can make a browser send these, so they may not write. */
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
      return client.delayCommit(Table.open(client, settings).then((table) => action(table, self, given)))
    })

  return {
    search: method(search, false),
    find: method(find, false),
    insert: method(insert, true),
    update: method(update, true),
    remove: method(remove, true),
  } as Recordset<Result>
}
