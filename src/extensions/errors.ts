import { WebDyneError } from '../extension-api.ts'

export const badArgument = (what: string, wanted: string, hint?: string) =>
  new WebDyneError('bad-argument', `${what} must be ${wanted}`, { hint })

export const unknownOption = (extension: string, name: string, known: readonly string[]) =>
  new WebDyneError('bad-argument', `\`${extension}()\` has no option \`${name}\``, {
    hint: `It takes ${known.map((each) => `\`${each}\``).join(', ')}.`,
  })

export const refusedByGuard = () => new WebDyneError('forbidden', 'Forbidden', { status: 403 })
