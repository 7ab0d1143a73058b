import { extraOperand } from '../diagnostics/command-errors.ts'
import { sqlSettingsIn } from '../extensions/sql/connect.ts'
import { Database } from '../extensions/sql/database.ts'
import { noMigrations } from '../extensions/sql/migrations/errors.ts'
import { migrate as applyMigrations, migrationStatus } from '../extensions/sql/migrations/index.ts'
import { addressOf } from '../extensions/sql/options.ts'
import type { SchemaContext } from '../extensions/sql/schema-change.ts'
import { projectOf, readConfig } from '../tooling/index.ts'
import { CONF_HELP, command, USUAL_HELP } from './shared/command.ts'

const help = `Usage: webdyne migrate [options]

Runs the migrations that have not run yet, from the folder that sql({ migrations }) names in the config file.

  --status               List each migration as applied, pending or missing, and run none
${CONF_HELP}
${USUAL_HELP}`

const print = (state: string, name: string): void => console.log(`${state}  ${name}`)

async function showStatus(context: SchemaContext, folder: string): Promise<void> {
  const all = await migrationStatus(context, folder)
  for (const { state, name } of all) print(state, name)
  if (all.length === 0) console.log('There are no migrations.')
}

async function apply(context: SchemaContext, folder: string): Promise<void> {
  await applyMigrations(context, folder, (name) => print('applied', name))
  console.log('The database is up to date.')
}

export const migrate = command({
  name: 'webdyne migrate',
  help,
  flags: { status: { type: 'boolean' }, conf: { type: 'string' } },

  async run({ status, conf }, operands) {
    if (operands.length > 0) throw extraOperand(operands[0])
    const site = projectOf(await readConfig(conf), {}).settings
    const configured = sqlSettingsIn(site)
    if (!configured.some(({ migrations }) => migrations)) throw noMigrations()
    for (const settings of configured) {
      const { migrations } = settings
      if (!migrations) continue
      const database = new Database(addressOf(settings, site.dataDir), settings)
      await database
        .open((context) => (status ? showStatus : apply)(context, migrations))
        .finally(() => database.close())
    }
    return 0
  },
})
