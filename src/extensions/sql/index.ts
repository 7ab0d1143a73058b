import type { Extension, Page } from '../../extension-api.ts'
import { Client } from './client.ts'
import { SETTINGS } from './connect.ts'
import { Database } from './database.ts'
import { closed } from './errors.ts'
import { addressOf, resolveSqlOptions } from './options.ts'
import { paginateOf } from './paginate.ts'
import { recordsetOf } from './recordset/index.ts'
import { literalsOf } from './statement.ts'
import type { SqlMembers, SqlOptions } from './types.ts'
import { fromPage, reportIfUnawaited } from './unawaited.ts'

export { postgresBroker } from './broker.ts'
export { connect } from './connect.ts'
export type {
  Connection,
  Recordset,
  RecordsetOptions,
  ResultPage,
  Row,
  SearchResult,
  Sql,
  SqlOptions,
} from './types.ts'

declare module '../../index.ts' {
  interface Page extends SqlMembers {}
}

/**
 * Adds `self.sql`, `self.transaction`, `self.paginate`, `self.recordset` and `<sql>`, on SQLite (the default) or PostgreSQL.
 *
 * @example
 * webdyne({ chain: [sql({ migrations: 'migrations' })] })
 */
export function sql(options: SqlOptions = {}): Extension {
  const settings = resolveSqlOptions('sql', options)
  // One extension may serve several sites, each with a `dataDir` of its own.
  const databases = new Map<string, Database>()
  let sites = 0

  function clientOf(self: Page): Client {
    if (sites === 0) throw closed()
    const { dataDir, timeout } = self.context.site
    const address = addressOf(settings, dataDir)
    const database = databases.get(address) ?? new Database(address, settings, timeout)
    databases.set(address, database)
    return new Client(extension, database, self)
  }

  const members: Omit<SqlMembers, 'paginate'> & ThisType<Page> = {
    // A getter, so that `const { sql } = self` works.
    get sql(): SqlMembers['sql'] {
      const self = this as Page
      return (text, ...values) => {
        const literals = literalsOf(text)
        return fromPage(self, () => clientOf(self).query(literals, values) as Promise<never[]>)
      }
    },
    transaction(work) {
      return reportIfUnawaited(this, clientOf(this).transaction(work))
    },
    recordset(table, recordsetOptions) {
      return recordsetOf(this, () => clientOf(this), table, recordsetOptions)
    },
  }

  const extension: Extension = {
    name: 'sql',
    members,
    defaultMembers: {
      get paginate() {
        const self = this as Page
        return paginateOf(self, () => clientOf(self))
      },
    },
    tags: {
      sql: {
        required: ['query'],
        optional: [],
        render: (self, { query }) => clientOf(self).query(query?.literals ?? [], query?.values ?? []),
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
  return Object.assign(extension, { [SETTINGS]: settings })
}
