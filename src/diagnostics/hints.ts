const MAIN_EXPORTS = ['cacheHandler', 'defineConfig', 'filter', 'guard', 'session', 'staticPages', 'template']

const ENTRY_POINTS = new Map([
  ['sql', 'express-webdyne/sql'],
  ['validation', 'express-webdyne/validate'],
  ['i18n', 'express-webdyne/i18n'],
  ['workers', 'express-webdyne/workers'],
])

const EXTENSION_OF_METHOD = new Map([
  ['sql', 'sql'],
  ['transaction', 'sql'],
  ['recordset', 'sql'],
  ['validate', 'validation'],
])

/** How to import one of the package's extensions or config helpers. */
export function importHint(name: string): string | undefined {
  const entry = MAIN_EXPORTS.includes(name) ? 'express-webdyne' : ENTRY_POINTS.get(name)
  return entry && `Write \`import { ${name} } from '${entry}'\`.`
}

/** The likely fix for an error that JavaScript raised, if its message is enough to tell. */
export function hintFromMessage(error: unknown): string | undefined {
  if (!(error instanceof ReferenceError || error instanceof TypeError)) return undefined
  const message = String(error.message)
  const name = /^(\w+) is not defined$/.exec(message)?.[1]
  if (name) return name === 'require' ? 'This is an ES module, so use `import`.' : importHint(name)
  const extension = EXTENSION_OF_METHOD.get(/^self\.(\w+) is not a function$/.exec(message)?.[1] ?? '')
  if (extension) return `Add \`${extension}()\`, from \`${ENTRY_POINTS.get(extension)}\`, to the \`chain\`.`
  if (/ is not iterable\b/.test(message) && !/^(?:undefined|number|boolean|object null) /.test(message))
    return 'If it comes from a query or another async call, put `await` before that.'
  const callee = /^([\w$.]+)\(\.\.\.\)\.(?!then |catch |finally )\w+ is not a function/.exec(message)?.[1]
  return callee && `If \`${callee}\` is async, wait for its result first: \`(await ${callee}(…))\`.`
}
