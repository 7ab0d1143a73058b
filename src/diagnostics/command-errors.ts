import { WebDyneError } from './error.ts'
import { displayPath } from './source.ts'
import { didYouMean, listNames } from './suggest.ts'

/** The code of the errors that make a command exit with 2. */
export const WRONG_CALL = 'wrong-call'

const wrongCall = (reason: string, hint?: string) => new WebDyneError(WRONG_CALL, reason, { hint })

export const unknownFlag = (flag: string, known: string[]) =>
  wrongCall(`There is no option \`${flag}\``, didYouMean(flag, known))

export const malformedCall = (cause: Error) => wrongCall(cause.message.replaceAll('\n', ' '))

export const badFlagValue = (name: string, wanted: string, given: string) =>
  wrongCall(`\`${name}\` must be ${wanted}, not ${JSON.stringify(given)}`)

export const conflictingFlags = (one: string, other: string) =>
  wrongCall(`\`${one}\` and \`${other}\` cannot be used together`)

export const missingOperand = (name: string) => wrongCall(`${name} is missing`)

export const extraOperand = (given: string) => wrongCall(`\`${given}\` is one argument too many`)

export const unknownCommand = (name: string, known: string[]) =>
  wrongCall(`There is no command \`${name}\``, didYouMean(name, known) ?? `The commands are ${listNames(known)}.`)

export const noSuchPath = (path: string, name: string, neighbours: string[]) =>
  wrongCall(
    `There is no file or folder \`${displayPath(path)}\``,
    neighbours.includes(`${name}.psp`) ? `Did you mean \`${name}.psp\`?` : didYouMean(name, neighbours),
  )

export const wrongKindOfPath = (path: string, wanted: 'file' | 'folder') =>
  wrongCall(`\`${displayPath(path)}\` is not a ${wanted}`)

export const noPagesIn = (paths: string[]) =>
  wrongCall(`There is no \`.psp\` or \`.inc\` file in ${listNames(paths.map(displayPath))}`)

export const noCacheDir = () =>
  wrongCall(
    'Given a folder, `wdcompile` fills `cacheDir`, but none is set',
    'Set it in `webdyne.config.ts`, or with `--cache-dir` or `WEBDYNE_CACHE_DN`.',
  )

export const folderInUse = (folder: string, names: string[]) =>
  wrongCall(`\`${displayPath(folder)}\` already holds ${listNames(names)}`, 'Name a new or empty folder.')

export const unwritable = (file: string, cause: NodeJS.ErrnoException) =>
  new WebDyneError('unwritable-file', `Cannot write \`${displayPath(file)}\` (${cause.code})`, { cause })

export const badManifest = (file: string) =>
  new WebDyneError('bad-manifest', `\`${displayPath(file)}\` does not hold a JSON object`, {
    hint: 'Mend it or remove it.',
  })

export const configWithoutOptions = () =>
  new WebDyneError('bad-config', 'It has no default export', { hint: 'Write `export default defineConfig({ … })`.' })

export const configNotLoaded = (file: string, cause: WebDyneError) =>
  new WebDyneError(cause.code, `Cannot use \`${displayPath(file)}\`: ${cause.reason}`, { hint: cause.hint, cause })

export const configNeverLoaded = (seconds: number) =>
  new WebDyneError('bad-config', `It was still loading after ${seconds} seconds`, {
    hint: 'Look for a top-level `await` that never ends.',
  })

const LISTEN_FAULTS: Record<string, [reason: string, hint: string] | undefined> = {
  EADDRINUSE: ['the port is in use', 'Stop what is using it, or choose another with `--port`.'],
  EACCES: ['this user may not use that port', 'Choose one above 1023 with `--port`.'],
  EADDRNOTAVAIL: ['this machine has no such address', 'Check `--host`.'],
}

export function cannotListen(host: string, port: number, cause: NodeJS.ErrnoException) {
  const [reason = cause.code ?? cause.message, hint = 'Check `--host` and `--port`.'] =
    LISTEN_FAULTS[cause.code ?? ''] ?? []
  return new WebDyneError('cannot-listen', `Cannot listen on ${host}, port ${port}: ${reason}`, { hint, cause })
}

export const answeredNotFound = (file: string) =>
  new WebDyneError('not-found', `\`${displayPath(file)}\` answered "not found"`, { status: 404 })

export const insideSite = (steps: string) =>
  new WebDyneError('root-not-found', 'There is no folder `pages` here, but a folder above this one has a site', {
    hint: `Run the command there: \`cd ${steps}\`.`,
  })
