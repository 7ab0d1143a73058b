import { resolveOptions, type Settings } from '../../options/index.ts'
import { Client } from './client.ts'
import { Database } from './database.ts'
import { severalDatabases } from './errors.ts'
import { addressOf, resolveSqlOptions, type SqlSettings } from './options.ts'
import { literalsOf } from './statement.ts'
import type { Connection, SqlOptions } from './types.ts'

/** The key under which `sql()` leaves its settings on the extension. A command may be another copy of the package. */
export const SETTINGS = Symbol.for('express-webdyne.sql')

/** The settings of each `sql()` in a site's `chain`. */
export function sqlSettingsIn({ chain }: Settings): SqlSettings[] {
  const extensions = chain.flatMap(({ extensions }) => extensions) as Array<{ [SETTINGS]?: SqlSettings }>
  return [...new Set(extensions.flatMap((extension) => extension[SETTINGS] ?? []))]
}

/** The database in the config file, with `given` in place of its options. */
async function siteDatabase(given: SqlSettings): Promise<Database> {
  const { loadConfig } = await import('../../index.ts')
  const site = resolveOptions(await loadConfig())
  const [configured = {}, ...others] = sqlSettingsIn(site)
  const address = addressOf(configured, site.dataDir)
  if (others.some((other) => addressOf(other, site.dataDir) !== address)) throw severalDatabases()
  const { setup = configured.setup, migrations = configured.migrations, driver = configured.driver } = given
  return new Database(address, { setup, migrations, driver })
}

/**
 * Opens the database outside a request, for a seed script or a job, and runs its migrations and `setup`. It is the
 * one in `webdyne.config.ts`, unless you give a `url`.
 *
 * @example
 * const { sql, close } = await connect()
 * await sql`insert into items (name) values (${name})`
 * await close()
 */
export async function connect(options: SqlOptions = {}): Promise<Connection> {
  const given = resolveSqlOptions('connect', options)
  const database = given.url === undefined ? await siteDatabase(given) : new Database(given.url, given)
  await database.prepare().catch(async (error) => {
    await database.close()
    throw error
  })
  const context = { state: new Map(), isShared: false, isRedirect: () => false }
  const caller = { context, signal: new AbortController().signal }
  const client = () => new Client(database, database, caller)
  return {
    sql: async (text, ...values) => (await client().query(literalsOf(text), values)) as never[],
    transaction: (work) => client().transaction(work),
    close: () => database.close(),
  }
}
