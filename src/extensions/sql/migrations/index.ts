import { withLocation } from '../../../diagnostics/scripts.ts'
import type { Source } from '../../../diagnostics/source.ts'
import { importModule } from '../../../loading/modules/index.ts'
import type { Dialect } from '../drivers/driver.ts'
import { changeSchema, type SchemaContext } from '../schema-change.ts'
import { joinTokens, splitStatements } from '../tokens.ts'
import type { Sql } from '../types.ts'
import { edited, migrationFailed, noDefaultExport, renumbered, unknownFormat } from './errors.ts'
import { byNumber, type Migration, readMigrations } from './files.ts'

/** Of a row of `webdyne_migrations`. */
const FORMAT = 1

/** A dump, or a recipe from a manual, has these. They are skipped, since the whole file is one transaction. */
const BEGIN_OR_COMMIT = /^(?:begin|start|commit|end)(?: (?:deferred|immediate|exclusive|transaction|work))*$/

type Applied = Omit<Migration, 'source'> & { format: unknown }

export interface MigrationStatus {
  name: string
  /** `missing` has run, and its file is gone. */
  state: 'applied' | 'pending' | 'missing'
}

async function readApplied(sql: Sql, dialect: Dialect): Promise<Applied[]> {
  const found = await (dialect === 'sqlite'
    ? sql`select 1 from pragma_table_info('webdyne_migrations')`
    : sql`select 1 where to_regclass('webdyne_migrations') is not null`)
  const rows = found.length > 0 ? await sql<Applied>`select * from webdyne_migrations` : []
  for (const { format } of rows) if (format !== FORMAT) throw unknownFormat(format)
  return rows
}

async function record(sql: Sql, { number, name, checksum }: Migration, isFirst: boolean): Promise<void> {
  if (isFirst)
    await sql`create table if not exists webdyne_migrations (number text primary key, name text not null,
      checksum text not null, applied_at timestamptz not null default current_timestamp, format integer not null)`
  await sql`insert into webdyne_migrations (number, name, checksum, format)
    values (${number}, ${name}, ${checksum}, ${FORMAT})`
}

/** Throws if a file is not as it ran. A missing file is no error, so that an older release can still start. */
function compare(files: Migration[], applied: Applied[]): { pending: Migration[]; missing: Applied[] } {
  const unmatched = new Map(applied.map((row) => [row.number, row]))
  const pending = files.filter(({ number, name, checksum }) => {
    const row = unmatched.get(number)
    if (row && row.checksum !== checksum) throw edited(name, row.name)
    return !unmatched.delete(number)
  })
  const missing = [...unmatched.values()]
  for (const row of missing)
    for (const { name, checksum } of pending) if (checksum === row.checksum) throw renumbered(name, row.name)
  return { pending, missing }
}

async function runSqlFile(sql: Sql, source: Source, dialect: Dialect): Promise<void> {
  for (const tokens of splitStatements(source.text, dialect)) {
    if (BEGIN_OR_COMMIT.test(tokens.map(({ lower }) => lower).join(' '))) continue
    const raw = [joinTokens(tokens)]
    try {
      await sql(Object.freeze(Object.assign([...raw], { raw })))
    } catch (error) {
      throw withLocation(error, { source, offset: tokens[0].offset })
    }
  }
}

async function runModule(sql: Sql, { file }: Source): Promise<void> {
  const { exports } = await importModule(file, file, { isAsset: () => false })
  if (typeof exports.default !== 'function') throw noDefaultExport()
  await exports.default(sql)
}

/** Gives its name, or undefined if none is left. The table is read under the lock, since other processes migrate too. */
async function applyNext(context: SchemaContext, files: Migration[]): Promise<string | undefined> {
  const { dialect } = context
  let next: Migration | undefined
  try {
    await changeSchema(context, async (sql) => {
      // This runs again if the migration switches foreign keys off.
      next = undefined
      const applied = await readApplied(sql, dialect)
      next = compare(files, applied).pending[0]
      if (!next) return
      // Recorded first, since the migration may change the role or the search path.
      await record(sql, next, applied.length === 0)
      await (/\.sql$/i.test(next.name) ? runSqlFile : runModule)(sql, next.source, dialect)
    })
    return next?.name
  } catch (error) {
    throw next ? migrationFailed(next.source.file, withLocation(error, undefined, { inModules: true })) : error
  }
}

/** Applies the folder's pending migrations. Each shares one transaction with the row that records it. */
export async function migrate(context: SchemaContext, folder: string, onApplied?: (name: string) => void) {
  const files = readMigrations(folder)
  for (let name = await applyNext(context, files); name; name = await applyNext(context, files)) onApplied?.(name)
}

export async function migrationStatus(context: SchemaContext, folder: string): Promise<MigrationStatus[]> {
  const files = readMigrations(folder)
  let applied: Applied[] = []
  await changeSchema(context, async (sql) => {
    applied = await readApplied(sql, context.dialect)
  })
  const { pending, missing } = compare(files, applied)
  return [...files, ...missing].sort(byNumber).map((each) => ({
    name: each.name,
    state: 'format' in each ? 'missing' : pending.includes(each) ? 'pending' : 'applied',
  }))
}
