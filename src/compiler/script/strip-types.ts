import type { TransformResult } from 'oxc-transform'
import { analyzeScopes } from '../analyze/scope.ts'
import { parseSync, transformSync } from './oxc.ts'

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

/** Each match of `SCRIPT_END_TAG` in a template literal, by its offset, in order. */
function endTagsInTemplates(code: string, dialect: Dialect): Array<[at: number, spelling: string]> {
  const { templates } = analyzeScopes(parseSync('script', code, dialect).program)
  const texts = templates.flatMap(({ quasis }) => quasis)
  return [...code.matchAll(SCRIPT_END_TAG)]
    .filter(({ index }) => texts.some(({ start, end }) => start <= index && index < end))
    .map((match) => [match.index, match[0]])
}

/** The printer writes `<\/script` for the sake of browsers, and `String.raw` would show that backslash. */
export function restoreScriptEndTags(code: string, text: string, dialect: Dialect): string {
  if (!code.includes('<\\/')) return code
  if (!/<\\\/script/i.test(text)) return code.replace(SCRIPT_END_TAG, '</')
  // The author wrote some backslashes too. Comments and types are not printed, but every template is.
  const written = endTagsInTemplates(text, dialect)
  const spellings = new Map(endTagsInTemplates(code, dialect).map(([at], index) => [at, written[index]?.[1]]))
  return code.replace(SCRIPT_END_TAG, (printed, at) => spellings.get(at) ?? printed)
}
