import { transformSync } from './oxc.ts'

// These read compiled code, whose top-level statements start a line, after the spaces that stand for `export`.
const NAME = String.raw`[\p{ID_Continue}$]+`
const CONSTANT = new RegExp(String.raw`^ *(?:const (${NAME}) =|(?:(?:async )?function\*?|class) +(${NAME}))`, 'gmu')
const ENUM = /^ *(?:let|var) (\S+) = \/\* @__PURE__ \*\/ function\(\1\)/gm
/** A variable's declaration, up to its value, or a statement that assigns. */
const CHANGING = new RegExp(String.raw`^ *(?:let|var) ([^=\n]*)|(?:^\t*|=> |\) )(${NAME}) (?:\|\||&&|\?\?)?= `, 'gmu')

/** Top-level constants, functions, classes and enums, whose value an importer may copy. */
export function constantNames(code: string): Set<string> {
  const names = new Set(Array.from(code.matchAll(CONSTANT), (match) => match[1] ?? match[2]))
  for (const [, declared, assigned] of code.matchAll(CHANGING)) {
    for (const name of (declared ?? assigned).split(/[\s,;:.[\]{}]+/)) names.delete(name)
  }
  for (const [, name] of code.matchAll(ENUM)) names.add(name)
  return names
}

/** Whether compiled code, which has no types left, refers to an imported name. */
export function usesImport(code: string, local: string): boolean {
  if (!code.includes(local)) return false
  // By default, the transformer drops an import that nothing refers to.
  const probe = transformSync('script.ts', `import ${local} from '$$mProbe'\n${code}`, { sourceType: 'module' })
  return probe.code.includes('"$$mProbe"')
}
