import { WebDyneError } from './error.ts'
import { displayPath, type SourceLocation } from './source.ts'
import { didYouMean } from './suggest.ts'

const INSTALL = 'Run `npm install --save-dev typescript@7`.'

export const typeScriptMissing = () =>
  new WebDyneError('typescript-missing', 'Checking types needs the package `typescript`, 7.1 or later', {
    hint: INSTALL,
  })

export const typeScriptTooOld = (version: string) =>
  new WebDyneError('typescript-missing', `Checking types needs \`typescript\` 7.1 or later, and this is ${version}`, {
    hint: INSTALL,
  })

export const badTsconfig = (file: string, reason: string) =>
  new WebDyneError('bad-tsconfig', `\`${displayPath(file)}\` cannot be followed: ${reason}`)

/** `number` is TypeScript's own, such as 2339. */
export const typeFault = (at: SourceLocation, number: number, reason: string, hint?: string) =>
  new WebDyneError(`TS${number}`, reason, { at, hint })

export const undeclaredVariable = (at: SourceLocation, name: string, known: string[]) =>
  new WebDyneError('unknown-variable', `There is no variable \`${name}\``, {
    at,
    hint:
      didYouMean(name, known) ?? 'Return it from `load`. If the host supplies it, declare it in `interface Locals`.',
  })

export const memberNotInChain = (at: SourceLocation, name: string) =>
  new WebDyneError('member-not-in-chain', `No extension of this page gives \`self.${name}\``, {
    at,
    hint: "Add its extension to the `chain` of the page's folder.",
  })
