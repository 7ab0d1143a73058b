import { WebDyneError } from './error.ts'
import { displayPath } from './source.ts'
import { brief, didYouMean, listNames } from './suggest.ts'

const SERVER_FLAGS = ['port', 'host', 'workers']

function describe(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(brief(value))
  if (typeof value === 'function') return 'a function'
  if (typeof value !== 'object' || value === null) return String(value)
  if (Array.isArray(value)) return 'a list'
  if (value instanceof Promise) return 'a promise'
  return value instanceof Map ? 'a Map' : 'an object'
}

export const optionsNotAnObject = (value: unknown) =>
  new WebDyneError('invalid-option', `The options must be an object, not ${describe(value)}`, {
    hint:
      typeof value === 'string' ? `To name the folder of pages, write \`{ root: ${describe(value)} }\`.` : undefined,
  })

const adviceOnOption = (name: string, known: string[]): string =>
  SERVER_FLAGS.includes(name)
    ? `It belongs to the server: give \`--${name}\` to \`webdyne serve\`.`
    : (didYouMean(name, known) ?? `The options are ${listNames(known)}.`)

export const unknownOption = (name: string, known: string[], meant?: string) =>
  new WebDyneError('unknown-option', `There is no option \`${name}\``, {
    hint: meant ? `Did you mean \`${meant}\`?` : adviceOnOption(name, known),
  })

/** `name` is an option's, or that of the environment variable that stands for it. */
export const invalidOption = (name: string, expected: string, value: unknown, hint?: string) =>
  new WebDyneError('invalid-option', `\`${name}\` must be ${expected}, not ${describe(value)}`, { hint })

/** The value is left out, since it may hold a password. */
export const invalidSecretOption = (name: string, expected: string, hint?: string) =>
  new WebDyneError('invalid-option', `\`${name}\` must be ${expected}`, { hint })

export const sandboxAsked = (name: string) =>
  new WebDyneError('invalid-option', `\`${name}\` asks for a sandbox, and there is none: page code is trusted`, {
    hint: 'Remove it, and serve only pages whose authors may run code on this machine.',
  })

export const sourceAsAsset = (name: string, type: string) =>
  new WebDyneError('invalid-option', `\`${name}\` cannot list \`${type}\`, since server code would be public`)

export const reservedHeader = (name: string, header: string) =>
  new WebDyneError('invalid-option', `\`${name}\` cannot set \`${header}\`, which depends on each response`)

export const extensionNotCalled = (name: string, maker: string) =>
  new WebDyneError('invalid-option', `\`${name}\` must be an extension, not a function`, {
    hint: /^[\w$]+$/.test(maker)
      ? `If \`${maker}\` makes one, call it: \`${maker}()\`. Express middleware goes in \`app.use()\`.`
      : 'Wrap it, as in `guard(fn)` or `filter(fn)`. Express middleware goes in `app.use()`.',
  })

export const misspeltHook = (name: string, key: string, hook: string) =>
  new WebDyneError('invalid-option', `\`${name}\` has \`${key}\`, which is not a hook of an extension`, {
    hint: `Did you mean \`${hook}\`?`,
  })

export const rootMissing = (root: string, name: string, neighbours: string[]) =>
  new WebDyneError('root-not-found', `There is no folder \`${displayPath(root)}\` for the option \`root\``, {
    hint: didYouMean(name, neighbours) ?? 'Create it, or set `root` to the folder that holds your pages.',
  })

export const rootNotAFolder = (root: string) =>
  new WebDyneError('root-not-found', `The option \`root\` names \`${displayPath(root)}\`, which is not a folder`, {
    hint: 'Set it to the folder that holds your pages.',
  })

export const rootUnreadable = (root: string, cause: NodeJS.ErrnoException) =>
  new WebDyneError('root-not-found', `Cannot read \`${displayPath(root)}\`, the option \`root\` (${cause.code})`, {
    cause,
  })

export const chainFolderMisnamed = (folder: string, real: string) =>
  new WebDyneError('invalid-option', `\`chain\` names \`${folder}\`, but on disk that folder is \`${real}\``, {
    hint: `Write \`${real}\`, or its extensions would never run.`,
  })

export const chainFolderMissing = (folder: string, name: string, neighbours: string[]) =>
  new WebDyneError('chain-folder-missing', `\`chain\` names \`${folder}\`, which is not a folder in \`root\``, {
    hint: neighbours.some((neighbour) => neighbour === name || neighbour === `${name}.psp`)
      ? 'A single page adds its own extensions with `export const chain = […]`.'
      : (didYouMean(name, neighbours) ?? 'Its extensions apply to no page.'),
  })

export const packageMissing = (shortcut: string, name: string) =>
  new WebDyneError('package-missing', `\`<start_html ${shortcut}>\` needs \`${name}\`, which is not installed`, {
    hint: `Run \`npm install ${name}\` in the site's folder.`,
  })
