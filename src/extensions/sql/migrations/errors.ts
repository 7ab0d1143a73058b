import { describeLocation, displayPath } from '../../../diagnostics/source.ts'
import { WebDyneError } from '../../../extension-api.ts'

export const unreadableFolder = (folder: string, cause: NodeJS.ErrnoException) =>
  new WebDyneError('sql-bad-migration', `Cannot read the folder of migrations, ${folder} (${cause.code})`, {
    hint: 'Create it, or correct `migrations`, which is relative to the current folder.',
    cause,
  })

export const unnumbered = (name: string) =>
  new WebDyneError('sql-bad-migration', `The name of the migration ${name} does not start with a number`, {
    hint: `Call it 001-${name} or the like. If it is no migration, start its name with \`_\`.`,
  })

export const sameNumber = (one: string, other: string) =>
  new WebDyneError('sql-bad-migration', `The migrations ${one} and ${other} have the same number`, {
    hint: 'Give a new number to the one that has not run yet.',
  })

export const noDefaultExport = () =>
  new WebDyneError('sql-bad-migration', 'Its default export is not a function', {
    hint: 'Write `export default async function (sql) { … }`.',
  })

export const edited = (name: string, ranAs: string) =>
  new WebDyneError(
    'sql-migration-edited',
    name === ranAs
      ? `The migration ${name} was edited after it ran`
      : `The migration ${name} has the same number as ${ranAs}, which has run, and other contents`,
    { hint: `Restore ${ranAs} as it was, and put the change in a migration with a new number.` },
  )

export const renumbered = (name: string, ranAs: string) =>
  new WebDyneError('sql-migration-edited', `The migration ${name} has already run, as ${ranAs}`, {
    hint: 'Give it its old number back. If it is meant to run again, add a comment to it.',
  })

export const unknownFormat = (format: unknown) =>
  new WebDyneError('sql-migration-format', `The table \`webdyne_migrations\` has an unknown format (${format})`, {
    hint: 'If a later version of express-webdyne wrote it, upgrade to that version.',
  })

/** The place is in the reason, since a page that waited for the migration adds its own. */
export function migrationFailed(file: string, error: WebDyneError): WebDyneError {
  const place = error.location ? describeLocation(error.location) : undefined
  const name = error.file === file ? place : `${displayPath(file)}${place ? ` (at ${place})` : ''}`
  return new WebDyneError('sql-migration-failed', `The migration ${name} failed. ${error.reason}`, {
    status: error.status === 503 ? 503 : 500,
    hint: error.hint,
    cause: error,
  })
}

export const noMigrations = () =>
  new WebDyneError('sql-no-migrations', 'No config file names a folder of migrations', {
    hint: "In the site's folder, put `sql({ migrations: 'migrations' })` in the `chain` of webdyne.config.ts.",
  })
