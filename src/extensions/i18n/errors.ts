import { inspect } from 'node:util'
import { WebDyneError } from '../../extension-api.ts'

const hint = "For example: `i18n({ languages: ['en', 'de', 'pt-BR'] })`."

export const noLanguages = (): WebDyneError =>
  new WebDyneError('invalid-option', '`i18n()` needs `languages`, a list of one or more', { hint })

export const unknownOption = (name: string): WebDyneError =>
  new WebDyneError('unknown-option', `\`i18n()\` has no option \`${name}\``, { hint })

export const badLanguage = (value: unknown): WebDyneError =>
  new WebDyneError('invalid-option', `${inspect(value)} in the \`languages\` of \`i18n()\` is no language tag`, {
    hint,
  })

export const repeatedLanguage = (tag: string): WebDyneError =>
  new WebDyneError('invalid-option', `\`${tag}\` is in the \`languages\` of \`i18n()\` twice`)

export const negotiatorMissing = (cause: unknown): WebDyneError =>
  new WebDyneError('missing-package', '`i18n()` needs the package `negotiator`', {
    hint: 'Run `npm install negotiator`.',
    cause,
  })
