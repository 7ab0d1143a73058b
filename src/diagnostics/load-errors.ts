import { WebDyneError } from './error.ts'
import { importHint } from './hints.ts'
import { displayPath, type SourceLocation } from './source.ts'
import { closest, didYouMean, listNames } from './suggest.ts'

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

export function moduleFileNotFound(specifier: string, path: string, name: string, neighbours: string[]) {
  const stem = (file: string): string => file.replace(/\.[cm]?[jt]s$/, '')
  const stems = neighbours.map(stem)
  const guess = neighbours[stems.indexOf(stems.includes(stem(name)) ? stem(name) : (closest(stem(name), stems) ?? ''))]
  return moduleNotFound(
    specifier,
    guess && guess !== name && specifier.endsWith(name)
      ? `Did you mean \`${specifier.slice(0, -name.length)}${guess}\`?`
      : `There is no module at \`${displayPath(path)}\`.`,
  )
}

export function packageNotFound(specifier: string, isFileHere: boolean, cause: unknown) {
  const name = /^(?:@[\w.-]+\/)?\w[\w.-]*/.exec(specifier)?.[0]
  const install =
    name && `If it is a package, run \`npm install ${name}\`. A file's path starts with \`./\` or \`../\`.`
  return moduleNotFound(specifier, isFileHere ? `Did you mean \`./${specifier}\`?` : install, cause)
}

export const unresolvable = (specifier: string, why: string, cause?: unknown) =>
  moduleNotFound(specifier, why.replace(/ imported from .*/s, '.'), cause)

export const notAModule = (file: string) =>
  new WebDyneError('not-a-module', `\`${displayPath(file)}\` is not JavaScript, TypeScript or JSON`, {
    hint: 'To get its text, use `readFile` from `node:fs/promises`.',
  })

export const importInCommonJs = (file: string) =>
  new WebDyneError('syntax', `\`${displayPath(file)}\` is CommonJS, so it cannot use \`import\` or \`export\``, {
    hint: 'End its name in `.js` or `.ts`.',
  })

export const requireOfAsync = (specifier: string) =>
  new WebDyneError('require-of-async', `\`${specifier}\` loads asynchronously, so \`require\` cannot give it`, {
    hint: 'Use `import`.',
  })

export const usingUnsupported = (at: SourceLocation) =>
  new WebDyneError('syntax', '`using` declarations are not supported', { at, hint: 'Use `try` and `finally`.' })

export const missingExport = (specifier: string, name: string, known: string[]) =>
  new WebDyneError('missing-export', `\`${specifier}\` does not export \`${name}\``, {
    hint:
      (/^express-webdyne(?:\/|$)/.test(specifier) ? importHint(name) : undefined) ??
      didYouMean(name, known) ??
      (known.length > 0 ? `It exports ${listNames(known)}.` : undefined),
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

export const verbatimPage = (name: string) =>
  new WebDyneError('verbatim-page', `\`${name}\` would be sent as it is, with any code in it`, {
    hint: 'Use `<include>` in a `<head>` of your own, or make it an `.html` file.',
  })

export function missingAsset(path: string, neighbours: string[]): WebDyneError {
  const name = path.slice(path.lastIndexOf('/') + 1)
  return new WebDyneError('missing-asset', `No asset is served at \`${path}\``, {
    hint: neighbours.includes(name)
      ? 'An asset has a type that the option `assets` lists, and no part of its path starts with `_` or `.`.'
      : (didYouMean(name, neighbours) ?? 'Name it from the root, without the mount path.'),
  })
}
