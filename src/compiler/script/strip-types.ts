import type { TransformResult } from 'oxc-transform'
import { transformSync } from './oxc.ts'

export interface Dialect {
  lang: 'ts' | 'js'
  sourceType: 'module' | 'commonjs'
}

export const TYPESCRIPT_MODULE: Dialect = { lang: 'ts', sourceType: 'module' }

/** The result is printed afresh, in one layout: each top-level statement starts a line, and tabs indent the rest. */
export function stripTypes(text: string, dialect: Dialect, sourcemap = false): TransformResult {
  return transformSync(`script.${dialect.lang}`, text, {
    ...dialect,
    sourcemap,
    target: 'node20',
    // An import that the code never names may still be a handler.
    typescript: { onlyRemoveTypeImports: true },
  })
}

const SCRIPT_END_TAG = /<\\?\/(?=script)/gi

/** The printer writes `<\/script` for the sake of browsers, and `String.raw` would show that backslash. */
export function restoreScriptEndTags(code: string, text: string): string {
  if (!code.includes('<\\/')) return code
  const written = text.match(SCRIPT_END_TAG) ?? []
  if (written.every((start) => start === '</')) return code.replace(SCRIPT_END_TAG, '</')
  if (written.length !== code.match(SCRIPT_END_TAG)?.length) return code
  let index = 0
  return code.replace(SCRIPT_END_TAG, () => written[index++])
}
