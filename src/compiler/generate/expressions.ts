import { type EscapeContext, isPlainText } from '../../html/contexts.ts'
import { isWholeValue } from '../../html/gaps.ts'
import type { CodeFacts, GivenName } from '../analyze/code.ts'
import type { Code, Interpolation, Value } from '../tree.ts'
import type { Generator } from './generator.ts'
import type { Js } from './page-state.ts'

export const quoted = (value: unknown): Js => JSON.stringify(value)

/** What inline code sees, and how to get each from `self`. */
const FROM_SELF = {
  vars: 'self.vars',
  params: 'self.params',
  print: '(...values) => self.print(...values)',
  say: '(...values) => self.say(...values)',
}

/** The names that the code uses, but for those that the author has declared around it. */
function wanted<Name extends GivenName>(gen: Generator, code: CodeFacts, names: readonly Name[]): Name[] {
  const isHidden = (name: string) => gen.page.names.has(name) || gen.statements.some((declared) => declared.has(name))
  return names.filter((name) => code.given.includes(name) && !isHidden(name))
}

/** Declares what the code uses of `vars`, `params`, `print` and `say`, with `var` so that it may declare them again. */
export const declarations = (gen: Generator, code: CodeFacts): Js =>
  wanted(gen, code, Object.keys(FROM_SELF) as Array<keyof typeof FROM_SELF>)
    .map((name) => `var ${name} = ${FROM_SELF[name]};`)
    .join(' ')

/** Inline code as a handler. */
export function inlineHandler(gen: Generator, code: Code, takesParam = false): Js {
  const text = gen.page.code(code)
  const body = code.form === 'expression' ? `return (${text}\n)` : `{${text}\n}`
  return `${code.awaitAt === undefined ? '' : 'async '}(self${takesParam ? ', param' : ''}) => { ${declarations(gen, code)} ${body} }`
}

function codeValue(gen: Generator, code: Code): Js {
  if (wanted(gen, code, ['self', 'print', 'say']).length > 0)
    return `$$r.evaluate(${gen.scope}, ${code.at}, ${inlineHandler(gen, code)})`
  const text = code.form === 'expression' ? `(${gen.page.code(code)}\n)` : `{{${gen.page.code(code)}\n}}`
  const names = wanted(gen, code, ['vars', 'params'])
  if (names.length === 0 && code.form === 'expression' && code.awaitAt === undefined) return text
  const values = names.map((name) => `$$r.${name}Of(${gen.scope})`)
  return `(${code.awaitAt === undefined ? '' : 'async '}(${names.join(', ')}) => ${text})(${values.join(', ')})`
}

/** Every object has these, so a quick look would find what nobody supplied. */
const isInherited = (name: string): boolean => name in Object.prototype

/** Each step holds the path before it, for its error. */
const MAX_OWNER_LENGTH = 200

/** Each step looks once, in place, and asks the runtime only if that finds nothing. */
function variableValue(gen: Generator, [name, ...fields]: string[]): Js {
  const lookUp = `$$r.variable(${gen.scope}, ${quoted(name)})`
  const quick = `(${gen.scope}.vars[${quoted(name)}] ?? ${lookUp})`
  let js = gen.locals.get(name) ?? (isInherited(name) ? lookUp : quick)
  let owner = name
  for (const field of fields) {
    const isName = /^[$\w]+$/.test(js)
    const holder = isName ? js : '$$u'
    const slow = `$$r.field($$s, ${holder}, ${quoted(field)}, ${quoted(owner)})`
    js = `(${isName ? '' : `$$u = ${js}, `}${isInherited(field) ? '' : `${holder}?.[${quoted(field)}] ?? `}${slow})`
    owner = `${owner}.${field}`.slice(-MAX_OWNER_LENGTH)
  }
  return js
}

export function holeValue(gen: Generator, hole: Interpolation): Js {
  if (hole.kind === 'variable') return gen.at(hole.at, variableValue(gen, hole.path))
  if (hole.kind !== 'code') return gen.at(hole.at, `$$r.${hole.kind}(${gen.scope}, ${quoted(hole.name)})`)
  const awaited = gen.resolved(`$$r.waitOn($$s, ${hole.at}, $$t)`)
  return gen.at(hole.at, `$$r.isThenable($$t = ${codeValue(gen, hole.code)}) ? ${awaited} : $$t`)
}

/** The value of a WebDyne tag's attribute. Lists and maps are made anew each time, since code may change them. */
export function valueJs(gen: Generator, value: Value, leaf = (item: Value) => plainValue(gen, item)): Js {
  if (value.kind === 'list') return `[${value.items.map((item) => valueJs(gen, item, leaf)).join(', ')}]`
  if (value.kind !== 'map') return leaf(value)
  const entries = value.entries.map(([key, item]) => `[${valueJs(gen, key)}, ${valueJs(gen, item, leaf)}]`)
  return `$$r.mapOf([${entries.join(', ')}])`
}

function plainValue(gen: Generator, value: Value): Js {
  if (value.kind !== 'text') return quoted(value.kind === 'constant' ? value.value : null)
  if (isWholeValue(value.literals)) return holeValue(gen, value.holes[0])
  const texts = value.holes.map((hole) => `$$r.toText(${holeValue(gen, hole)})`)
  return `$$r.joined(${gen.page.constant(value.literals)}, [${texts.join(', ')}])`
}

export function writeValue(gen: Generator, place: EscapeContext, value: Js): void {
  if (isPlainText(place)) gen.line(`${gen.out}.value(${value})`)
  else if (place.escape === 'html' && !place.dropsBreak) gen.line(`${gen.out}.plain(${value})`)
  else gen.line(`$$r.writeIn(${gen.out}, ${gen.page.constant(place)}, ${value})`)
}
