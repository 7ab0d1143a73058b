import type { NameUse } from '../../compiler/analyze/code.ts'
import type { LexicalScope } from '../../compiler/analyze/scope.ts'
import type { Code, Interpolation, Snippet, Value } from '../../compiler/tree.ts'
import { isWholeValue } from '../../html/gaps.ts'
import type { LintedPage } from '../lint/read.ts'
import type { Role, VirtualFile } from './virtual-file.ts'

/** What a name means at one place in the markup. */
export interface Scope {
  /** The constant whose properties are the variables. */
  vars: string
  /** Variables that are constants of their own, as `as` and `index` make them. */
  constants: ReadonlySet<string>
  /** The names of each `<?js ?>` around the place. */
  statements: readonly LexicalScope[]
  /** Each writes a condition that holds here. */
  conditions: ReadonlyArray<(scope: Scope) => void>
}

/** All code sees these, though they are not Node's. */
export const HELPERS = ['html', 'raw', 'err']
const GIVEN = ['vars', 'params', 'print', 'say']
const FIELD = /\s*\??\.\s*([\p{ID_Continue}$]+)/uy

/** The field that is read from the name that ends at this offset. */
export function fieldAfter(text: string, offset: number): Snippet | undefined {
  FIELD.lastIndex = offset
  const name = FIELD.exec(text)?.[1]
  return name === undefined ? undefined : { at: FIELD.lastIndex - name.length, text: name }
}

/** Writes substitutions and inline code as TypeScript, in which a variable is a property of its scope. */
export class Expressions {
  /** The names of code that a `${…}` uses. A variable of the same name would hide them. */
  readonly fallbacks = new Set<string>()
  readonly #out: VirtualFile
  readonly #page: LintedPage

  constructor(out: VirtualFile, page: LintedPage) {
    this.#out = out
    this.#page = page
  }

  /** The value of a WebDyne tag's attribute. */
  value(value: Value, scope: Scope): void {
    const out = this.#out
    if (value.kind === 'constant') out.write(JSON.stringify(value.value))
    else if (value.kind === 'list') this.#list('[', value.items, (item) => this.value(item, scope), ']')
    else if (value.kind === 'map') this.#list('$$.map({', value.entries, (entry) => this.#entry(entry, scope), '})')
    else if (isWholeValue(value.literals))
      this.#list('$$.awaited(', value.holes, (each) => this.interpolation(each, scope), ')')
    else this.#list('[', value.holes, (each) => this.interpolation(each, scope), '].join()')
  }

  interpolation(interpolation: Interpolation, scope: Scope): void {
    if (interpolation.kind === 'variable') this.#path(interpolation.at, interpolation.path, scope)
    else if (interpolation.kind === 'code') this.code(interpolation.code, scope)
    else this.#out.write('$$.text')
  }

  code(code: Code, scope: Scope): void {
    const isExpression = code.form === 'expression'
    this.#out.write(isExpression ? '(' : '(() => {')
    this.copy(code, code.free, scope, code.prefersVariables)
    this.#out.write(isExpression ? '\n)' : '\n})()')
  }

  /** Copies the author's code. `free` are its uses of names that it does not declare. */
  copy({ at, text }: Snippet, free: readonly NameUse[], scope: Scope, prefersVariables = false): void {
    let copied = at
    const copyTo = (offset: number) => this.#out.map(text.slice(copied - at, offset - at), copied, 'inline')
    for (const use of free) {
      if (use.at < at || use.at >= at + text.length || this.#isDeclaredAround(use.name, scope)) continue
      const isVars = use.name === 'vars' && !this.#page.facts.declares('vars')
      const field = isVars ? fieldAfter(this.#page.source.text, use.end) : undefined
      if (!field && !this.#isVariable(use.name, prefersVariables && use.use !== 'write')) continue
      copyTo(use.at)
      const name = field ?? { at: use.at, text: use.name }
      if (use.isShorthand) this.#out.write(`${use.name}: `).shorthands.add(use.at)
      // `vars.name` is undefined where a bare name would fail.
      this.#variable(name, scope, field ? 'inline' : 'variable', use.at)
      copied = name.at + name.text.length
    }
    copyTo(at + text.length)
  }

  #isDeclaredAround(name: string, { constants, statements }: Scope): boolean {
    return constants.has(name) || statements.some((declared) => declared.has(name))
  }

  #isVariable(name: string, prefersVariables: boolean): boolean {
    if (name === 'self' || name === 'undefined' || name === 'arguments') return false
    const isOwn = this.#page.facts.declares(name)
    if (!isOwn && !(name in globalThis) && !HELPERS.includes(name) && !GIVEN.includes(name)) return true
    // Left as they are, `Array.isArray` and its like narrow in any scope.
    if (!prefersVariables || (!isOwn && /^[A-Z]/.test(name))) return false
    this.fallbacks.add(name)
    return true
  }

  #variable({ at, text }: Snippet, scope: Scope, role: Role, start = at): void {
    if (!scope.constants.has(text)) this.#out.map(`${scope.vars}.`, start, role, 0)
    this.#out.map(text, at, role)
  }

  /** A field of null is empty, so each step is optional. */
  #path(start: number, [name, ...fields]: string[], scope: Scope): void {
    const out = this.#out
    let at = this.#page.source.text.indexOf(name, start + 2)
    if (this.#page.facts.declares(name) || name === 'self' || name === 'params') this.fallbacks.add(name)
    if (this.#isDeclaredAround(name, scope)) out.map(name, at, 'path')
    else this.#variable({ at, text: name }, scope, 'path')
    at += name.length + 1
    for (const field of fields) {
      if (/^\d/.test(field)) out.write(`?.[${/^\d+$/.test(field) ? Number(field) : JSON.stringify(field)}]`)
      else out.write('?.').map(field, at, 'path')
      at += field.length + 1
    }
  }

  #entry([key, item]: [Value, Value], scope: Scope): void {
    this.#list('[', [key], () => this.value(key, scope), ']: ')
    this.value(item, scope)
  }

  #list<Item>(open: string, items: readonly Item[], write: (item: Item) => void, close: string): void {
    this.#out.write(open)
    for (const [index, item] of items.entries()) {
      if (index > 0) this.#out.write(', ')
      write(item)
    }
    this.#out.write(close)
  }
}
