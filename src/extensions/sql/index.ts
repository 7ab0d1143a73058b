import type { Extension, Page } from '../../extension-api.ts'
import { Client } from './client.ts'
import { Database } from './database.ts'
import { badOption, closed, unknownOption } from './errors.ts'
import { defaultLocation, locationOf } from './location.ts'
import { recordsetOf } from './recordset/index.ts'
import { literalsOf, queryOf } from './statement.ts'
import type { SqlMembers, SqlOptions } from './types.ts'
import { fromPage, watched } from './watched.ts'

export type { Recordset, RecordsetOptions, Row, SearchResult, Sql, SqlOptions } from './types.ts'

declare module '../../index.ts' {
  interface Page extends SqlMembers {}
}

const OPTIONS = ['url', 'setup', 'driver']

function checkOptions(options: SqlOptions): void {
  if (typeof options !== 'object' || options === null || options instanceof URL)
    throw badOption('sql', 'options', 'an object, such as `{ url }`')
  for (const name of Object.keys(options)) if (!OPTIONS.includes(name)) throw unknownOption('sql', name, OPTIONS)
  if (options.setup !== undefined && typeof options.setup !== 'function') throw badOption('sql', 'setup', 'a function')
  if (![undefined, 'node:sqlite', 'libsql'].includes(options.driver))
    throw badOption('sql', 'driver', '`node:sqlite` or `libsql`')
}

/**
 * Adds `self.sql`, `self.transaction`, `self.recordset` and `<sql>`, on SQLite (the default) or PostgreSQL.
 *
 * @example
 * webdyne({ chain: [sql({ setup: (sql) => sql`create table if not exists notes (body text)` })] })
 */
export function sql(options: SqlOptions = {}): Extension {
  checkOptions(options)
  const location = locationOf(options.url)
  // One extension may serve several sites, each with a `dataDir` of its own.
  const databases = new Map<string, Database>()
  let sites = 0

  function clientOf(self: Page): Client {
    if (sites === 0) throw closed()
    const { dataDir, timeout } = self.context.site
    const key = location ? '' : dataDir
    const database = databases.get(key) ?? new Database(location ?? defaultLocation(dataDir), options, timeout)
    databases.set(key, database)
    return new Client(extension, database, self)
  }

  function query(self: Page, literals: readonly string[], values: readonly unknown[]) {
    const client = clientOf(self)
    return client.query(queryOf(literals, values, client.dialect))
  }

  const members: SqlMembers & ThisType<Page> = {
    // A getter, so that `const { sql } = self` works.
    get sql(): SqlMembers['sql'] {
      const self = this as Page
      return (text, ...values) => {
        const literals = literalsOf(text)
        return fromPage(self, () => query(self, literals, values) as Promise<never[]>)
      }
    },
    transaction(work) {
      return watched(this, clientOf(this).transaction(work))
    },
    recordset(table, settings) {
      return recordsetOf(this, () => clientOf(this), table, settings)
    },
  }

  const extension: Extension = {
    name: 'sql',
    members,
    tags: {
      sql: {
        required: ['query'],
        optional: [],
        render: (self, { query: given }) => query(self, given?.literals ?? [], given?.values ?? []),
      },
    },
    setup() {
      sites++
    },
    async close() {
      if (--sites > 0) return
      const open = [...databases.values()]
      databases.clear()
      await Promise.all(open.map((database) => database.close()))
    },
  }
  return extension
}
