import { transformSync } from './oxc.ts'

// These read compiled code, whose top-level statements start a line, after the spaces that stand for `export`.
const NAME = String.raw`[\p{ID_Continue}$]+`
const FIXED = new RegExp(
  String.raw`^ *(?:const (${NAME}) =|(?:(?:async )?function\*?|class) +(${NAME})|(?:let|var) (${NAME}) = /\* @__PURE__ \*/ function\(\3\))`,
  'gmu',
)
const ASSIGNED = new RegExp(
  String.raw`(?<!^ *const )(?<![.\p{ID_Continue}$])(${NAME}) (?:\|\||&&|\?\?)?= (?!/\* @__PURE__ \*/ function\(\1\))`,
  'gmu',
)

/** Top-level constants, functions, classes and enums that nothing assigns to. In doubt, a name is left out. */
export function constantNames(code: string): Set<string> {
  const names = new Set(Array.from(code.matchAll(FIXED), (match) => match[1] ?? match[2] ?? match[3]))
  for (const [, name] of code.matchAll(ASSIGNED)) names.delete(name)
  return names
}

/** Whether compiled code, which has no types left, refers to an imported name. */
export function usesImport(code: string, local: string): boolean {
  if (!code.includes(local)) return false
  // By default, the transformer drops an import that nothing refers to.
  const probe = transformSync('script.ts', `import ${local} from '$$mProbe'\n${code}`, { sourceType: 'module' })
  return probe.code.includes('"$$mProbe"')
}
