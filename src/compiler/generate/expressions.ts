import { type EscapeContext, isPlainText } from '../../html/contexts.ts'
import { isWholeValue } from '../../html/gaps.ts'
import type { CodeFacts, GivenName } from '../analyze/code.ts'
import type { Code, Interpolation, Value } from '../tree.ts'
import type { Generator } from './generator.ts'
import { pathValue, withVariables } from './names.ts'
import { type Js, quoted } from './page-state.ts'

export { quoted }

/** What inline code sees, and how to get each from `self`. */
const FROM_SELF = {
  vars: 'self.vars',
  params: 'self.params',
  print: '(...values) => self.print(...values)',
  say: '(...values) => self.say(...values)',
}

/** Which of these names the code uses, leaving out any that the author has declared around it. */
function wanted<Name extends GivenName>(gen: Generator, code: CodeFacts, names: readonly Name[]): Name[] {
  const isHidden = (name: string) => gen.page.names.has(name) || gen.hasStatementName(name)
  return names.filter((name) => code.given.includes(name) && !isHidden(name))
}

/** Declares what the code uses of `vars`, `params`, `print` and `say`, with `var` so that it may declare them again. */
export const declarations = (gen: Generator, code: CodeFacts): Js =>
  wanted(gen, code, Object.keys(FROM_SELF) as Array<keyof typeof FROM_SELF>)
    .map((name) => `var ${name} = ${FROM_SELF[name]};`)
    .join(' ')

function functionOf(gen: Generator, code: Code, text: Js, parameters: Js, prologue: Js = ''): Js {
  const anchor = gen.page.anchor(code.at + code.text.length - code.text.trimStart().length)
  const body = code.form === 'expression' ? `${anchor}return (${text}\n)` : `{${text}\n}`
  return `${code.awaitAt === undefined ? '' : 'async '}(${parameters}) => { ${prologue}${declarations(gen, code)} ${body} }`
}

/** A tag's inline code as a handler. The tag may add variables, so the code looks for them from its `self`. */
export function inlineHandler(gen: Generator, code: Code, takesParam: boolean): Js {
  const free = takesParam ? code.free.filter(({ name }) => name !== 'param') : code.free
  const scope = gen.page.name('s')
  const text = gen.with({ scope, locals: new Map() }, () => withVariables(gen, code, { ...code, free }))
  return functionOf(gen, code, text, takesParam ? 'self, param' : 'self', `const ${scope} = $$r.scopeOf(self); `)
}

function codeValue(gen: Generator, code: Code): Js {
  const js = withVariables(gen, code, code)
  if (wanted(gen, code, ['self', 'print', 'say']).length > 0)
    return `$$r.evaluate(${gen.scope}, ${code.at}, ${functionOf(gen, code, js, 'self')})`
  const text = code.form === 'expression' ? `(${js}\n)` : `{{${js}\n}}`
  const names = wanted(gen, code, ['vars', 'params'])
  if (names.length === 0 && code.form === 'expression' && code.awaitAt === undefined) return text
  const values = names.map((name) => `$$r.${name}Of(${gen.scope})`)
  return `(${code.awaitAt === undefined ? '' : 'async '}(${names.join(', ')}) => ${text})(${values.join(', ')})`
}

export function interpolationValue(gen: Generator, interpolation: Interpolation): Js {
  if (interpolation.kind === 'variable')
    return gen.at(interpolation.at, pathValue(gen, interpolation.path, interpolation.at))
  if (interpolation.kind !== 'code')
    return gen.at(interpolation.at, `$$r.${interpolation.kind}(${gen.scope}, ${quoted(interpolation.name)})`)
  // Code that uses `self` may have started async renders, so it always gets the check for a promise.
  if (interpolation.code.isImmediate && !interpolation.code.given.some((name) => name !== 'vars' && name !== 'params'))
    return gen.at(interpolation.at, codeValue(gen, interpolation.code))
  const awaited = gen.resolved(`$$r.waitOn($$s, ${interpolation.at}, $$t)`)
  return gen.at(interpolation.at, `$$r.isThenable($$t = ${codeValue(gen, interpolation.code)}) ? ${awaited} : $$t`)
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
  if (isWholeValue(value.literals)) return interpolationValue(gen, value.holes[0])
  const texts = value.holes.map((each) => `$$r.toText(${interpolationValue(gen, each)})`)
  return `$$r.joined(${gen.page.constant(value.literals)}, [${texts.join(', ')}])`
}

export function writeValue(gen: Generator, context: EscapeContext, value: Js): void {
  if (isPlainText(context)) gen.write('value', value)
  else if (context.escape === 'html' && !context.dropsBreak) gen.write('plain', value)
  else gen.line(`$$r.writeIn(${gen.out}, ${gen.page.constant(context)}, ${value})`)
}
