import { WebDyneError } from './error.ts'
import { displayPath } from './source.ts'
import { didYouMean, listNames } from './suggest.ts'

export const fileNotFound = (file: string, name: string, neighbours: string[]) =>
  new WebDyneError('file-not-found', `There is no file \`${displayPath(file)}\``, {
    hint: didYouMean(name, neighbours),
  })

export const unreadableFile = (file: string, cause: NodeJS.ErrnoException) =>
  new WebDyneError('unreadable-file', `Cannot read \`${displayPath(file)}\` (${cause.code})`, { cause })

export const notAFile = (file: string, isFolder: boolean) =>
  new WebDyneError(
    'file-not-found',
    `\`${displayPath(file)}\` is ${isFolder ? 'a folder, not a' : 'not a regular'} file`,
  )

export const moduleNotFound = (specifier: string, hint: string | undefined, cause?: unknown) =>
  new WebDyneError('module-not-found', `Cannot find the module \`${specifier}\``, { hint, cause })

export const missingExport = (specifier: string, name: string, known: string[]) =>
  new WebDyneError('missing-export', `\`${specifier}\` does not export \`${name}\``, {
    hint: didYouMean(name, known) ?? (known.length > 0 ? `It exports ${listNames(known)}.` : undefined),
  })

export const pageImported = (specifier: string) =>
  new WebDyneError('page-imported', `\`${specifier}\` is a page, and pages cannot be imported`, {
    hint: 'Move the code to a module in `lib/`, or use `<include>` for markup.',
  })

export const publicImport = (file: string) =>
  new WebDyneError('public-import', `\`${displayPath(file)}\` is served as an asset, so its code would be public`, {
    hint: 'Move it to `lib/`, or start its name with `_`.',
  })

export const includeRefused = (why: string) =>
  new WebDyneError('include-refused', `A \`file\` that is built from values ${why}`)
