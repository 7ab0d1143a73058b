import type { StatementsPlan } from '../../compiler/analyze/statements.ts'
import { interpolationsOf } from '../../compiler/analyze/walk.ts'
import { isIdentifier, isReserved } from '../../compiler/code/inline.ts'
import { propFor } from '../../compiler/components.ts'
import { handlersNamedIn } from '../../compiler/manifest.ts'
import { attributeOf, literalText } from '../../compiler/tags/attributes.ts'
import { fillsOf } from '../../compiler/tags/component.ts'
import { isComponentTag } from '../../compiler/tags/index.ts'
import { type Attribute, type Snippet, SPREAD, type TagNode, type TreeNode } from '../../compiler/tree.ts'
import type { Span } from '../../diagnostics/source.ts'
import { isWholeValue } from '../../html/gaps.ts'
import type { SitePages } from '../lint/pages.ts'
import type { LintedPage } from '../lint/read.ts'
import { Expressions, type Scope } from './expressions.ts'
import { mayHaveParam, slotNameOf } from './props.ts'
import { type VirtualFile, virtualName } from './virtual-file.ts'

type Condition = Scope['conditions'][number]

/** The blocks before an `else` are all written again for it, so a very long chain narrows only by its last ones. */
const MAX_ELSE_CHAIN = 32
/** By tag, the attributes that decide whether its content runs. */
const GATES = new Map([
  ['block', ['if', 'display']],
  ['fill', ['if']],
  ['htmx', ['display', 'run']],
  ['perl', ['run']],
  ['json', ['run']],
])

const moduleOf = ({ source }: LintedPage): string => `import(${JSON.stringify(virtualName(source.file))})`

/** Writes a page's markup as statements, so that TypeScript follows its variables and conditions. */
export class Markup {
  readonly expressions: Expressions
  readonly #out: VirtualFile
  readonly #page: LintedPage
  readonly #pages: SitePages
  readonly #writeHandler: (name: Snippet) => void
  readonly #handlers: ReadonlyMap<number, string>
  readonly #values = new Map<number, Span | undefined>()
  /** For each `<slot>` so far, the `var` that holds its `param`. */
  readonly #slots: Array<{ name: string | undefined; holder: string }> = []
  #lastName = 0

  constructor(out: VirtualFile, page: LintedPage, pages: SitePages, writeHandler: (name: Snippet) => void) {
    this.#out = out
    this.#page = page
    this.#pages = pages
    this.#writeHandler = writeHandler
    this.#handlers = new Map(handlersNamedIn(page.manifest).map(({ at, name }) => [at, name]))
    for (const { attributes } of page.trace.startTags.values())
      for (const { start, value } of attributes) this.#values.set(start, value)
    this.expressions = new Expressions(out, page)
  }

  body(nodes: TreeNode[], scope: Scope): void {
    const out = this.#out
    const failed: Condition[] = []
    const plan = this.#planOf(nodes)
    if (!plan) {
      // Statements that do not parse may declare any name.
      const isBroken = nodes.some(({ type }) => type === 'statements')
      this.#nodes(nodes, isBroken ? this.#unknown(scope) : scope, failed)
      return
    }
    // TypeScript keeps what it has narrowed inside a function that is called at once, unless that is async.
    const [result, slotsBefore] = [`$$${++this.#lastName}`, this.#slots.length]
    out.write(`;const ${result} = (() => {\n`)
    for (const step of plan.steps) {
      if (step.type === 'statements') this.expressions.copy(step.code, plan.free, scope)
      else
        this.#block(() => this.#nodes(step.nodes, { ...scope, statements: [...scope.statements, step.scope] }, failed))
      out.write('\n')
    }
    // Each `var` is handed out. One in a callback of the author's does not get this far, and so is unchecked.
    const slots = this.#slots.slice(slotsBefore)
    out.write(`;return { ${slots.map(({ holder }) => holder)} };\n})();\n`)
    for (const slot of slots) {
      out.write(`var ${slot.holder}_ = ${result}!.${slot.holder};\n`)
      slot.holder += '_'
    }
  }

  /** An expression for what each slot gives to its fill, by the slot's name. It is valid after the whole markup. */
  slotParams(): string {
    if (this.#page.manifest.hasComputedSlot) return '$$.open'
    const paramsOf = (wanted: string) =>
      this.#slots.flatMap(({ name, holder }) => (name === wanted ? `${holder}.param` : []))
    const either = (params: string[]) => params.reduce((a, b) => `$$.unchecked ? ${b} : ${a}`)
    const names = this.#page.manifest.slots.filter((name) => paramsOf(name).length > 0)
    return `{ ${names.map((name) => `${JSON.stringify(name)}: ${either(paramsOf(name))}`).join(', ')} }`
  }

  #planOf(nodes: TreeNode[]): StatementsPlan | undefined {
    try {
      return nodes.some(({ type }) => type === 'statements') ? this.#page.facts.planOf(nodes) : undefined
    } catch {
      return undefined
    }
  }

  /** `failed` are the conditions that an `else` here would know to be false. */
  #nodes(nodes: TreeNode[], scope: Scope, failed: Condition[]): void {
    for (const node of nodes) {
      if (node.type === 'tag') this.#tag(node, scope, failed)
      else
        for (const interpolation of interpolationsOf(node))
          this.#statement(() => this.expressions.interpolation(interpolation, scope))
    }
  }

  #tag(tag: TagNode, scope: Scope, failed: Condition[], content = this.#content): void {
    const isBlock = tag.name === 'block'
    // A named block is also shown by a call, whatever its condition is.
    const isNamed = isBlock && attributeOf(tag, 'name') !== undefined
    const gate = isNamed ? undefined : attributeOf(tag, ...(GATES.get(tag.name) ?? []))
    const own = gate && this.#conditionOf(gate)
    if (isBlock && !attributeOf(tag, 'else')) failed.length = 0
    const known = isBlock ? failed.slice(-MAX_ELSE_CHAIN) : []
    // A block with `each` may show nothing although its condition holds.
    if (isBlock && own && !attributeOf(tag, 'each')) failed.push((inner) => this.#wrapped('!(', () => own(inner), ')'))

    this.#out.write('if ($$.unchecked')
    for (const condition of known) this.#out.repeat(() => this.#wrapped(' && ', () => condition(scope), ''))
    if (own) this.#wrapped(' && ', () => own(scope), '')
    this.#out.write(') ')
    const inner = { ...scope, conditions: [...scope.conditions, ...known, ...(own ? [own] : [])] }
    const attributes = tag.attributes.filter((attribute) => !own || attribute !== gate)
    this.#block(() => content.call(this, { ...tag, attributes }, isNamed ? this.#unknown(inner) : inner))
  }

  #conditionOf({ value }: Attribute): Condition | undefined {
    if (value.kind !== 'text' || !isWholeValue(value.literals)) return undefined
    return (scope) => this.expressions.interpolation(value.holes[0], scope)
  }

  #content(tag: TagNode, scope: Scope): void {
    const name = tag.isCustom ? undefined : tag.name
    if (name === 'props') for (const each of tag.attributes) this.#declaredProp(each, scope)
    else if (name === 'slot') this.#slot(tag, scope)
    else if (isComponentTag(tag.name, this.#page.options)) this.#component(tag, scope)
    else this.#ordinary(tag, scope)
  }

  #ordinary(tag: TagNode, scope: Scope): void {
    const named = tag.attributes.filter(({ at }) => this.#handlers.has(at))
    const handler = named.find(({ name }) => name === 'handler' || name === 'method')
    for (const flag of named) if (flag !== handler) this.#statement(() => this.#call(flag))
    const each = tag.name === 'block' ? attributeOf(tag, 'each') : undefined
    const param = handler || tag.code ? attributeOf(tag, 'param') : undefined
    this.#attributes(tag, scope, [each, param])
    const paramName = param && this.#constant(() => this.expressions.value(param.value, scope))
    const inner = paramName ? this.#withFields(scope, `$$.fieldsOf(${paramName})`) : scope
    if (each) this.#loop(tag, each, scope)
    else if (tag.code) this.#inlineHandler(tag, inner, paramName)
    else if (handler) {
      const shown = this.#constant(() => this.#call(handler, param, paramName))
      if (tag.children.length > 0) this.body(tag.children, this.#withFields(inner, shown))
    } else this.body(tag.children, tag.isCustom ? this.#unknown(scope) : scope)
  }

  /** The values that may be of any type, which are all but those in `apart`. */
  #attributes(tag: TagNode, scope: Scope, apart: Array<Attribute | undefined> = []): void {
    for (const attribute of [...tag.attributes, ...(tag.wrapper?.attributes ?? [])]) {
      if (!apart.includes(attribute) && attribute.value.kind !== 'constant')
        this.#statement(() => this.expressions.value(attribute.value, scope))
    }
  }

  #component(tag: TagNode, scope: Scope): void {
    const component = this.#pages.component(tag.name)
    const module = component && moduleOf(component)
    const typed = tag.attributes.filter((attribute) => {
      const prop = component && propFor(component.manifest, attribute.name)
      if (prop)
        this.#give(prop.isRequired ? `${module}.$$Props` : `Partial<${module}.$$Props>`, prop.name, attribute, scope)
      else if (component && attribute.name === SPREAD)
        this.#give(`$$.Spread<${module}.$$Props>`, undefined, attribute, scope)
      else return false
      return true
    })
    this.#attributes(tag, scope, typed)
    for (const fill of fillsOf(tag)) this.#tag(fill, scope, [], (each, inner) => this.#fill(each, inner, component))
  }

  #fill(tag: TagNode, scope: Scope, component: LintedPage | undefined): void {
    this.#attributes(tag, scope)
    const name = slotNameOf(tag) ?? ''
    const params = component ? `Awaited<ReturnType<typeof ${moduleOf(component)}.$$render>>` : '$$.Open'
    const param = `($$.unchecked as ${params})[${JSON.stringify(name)}]`
    const hasFields = !component || mayHaveParam(component, name)
    const as = attributeOf(tag, 'as')
    const inner = as
      ? this.#bind(scope, as, param)
      : hasFields
        ? this.#withFields(scope, `$$.fieldsOf(${param})`)
        : scope
    this.#block(() => this.body(tag.children, inner))
  }

  #slot(tag: TagNode, scope: Scope): void {
    const param = attributeOf(tag, 'param')
    const holder = `$$slot${this.#slots.length}`
    this.#slots.push({ name: slotNameOf(tag), holder })
    this.#attributes(tag, scope, [param])
    const writeParam = () => (param ? this.expressions.value(param.value, scope) : this.#out.write('undefined'))
    this.#wrapped(`var ${holder} = { param: `, writeParam, ' };\n')
    this.body(tag.children, scope)
  }

  #declaredProp(attribute: Attribute, scope: Scope): void {
    const prop = this.#page.manifest.props.find(({ at }) => at === attribute.at)
    if (prop?.isRequired)
      this.#out.write('$$given.').map(prop.name, prop.at, 'link', attribute.spelling.length).write(';\n')
    else if (prop) this.#give('$$Props', prop.name, attribute, scope)
  }

  /** Assigns an attribute's value to a prop of the type `owner`. A spread has no `name`. */
  #give(owner: string, name: string | undefined, { at, spelling, value }: Attribute, scope: Scope): void {
    const out = this.#out
    out.write(';').map('(', at, 'prop', 0).write(`$$.unchecked as ${owner}).`)
    if (name) out.map(name, at, 'link', spelling.length)
    const [open, close] = name ? [' = $$.whole(', ');\n'] : ['props = $$.whole({ ...', ' });\n']
    this.#wrapped(open, () => this.expressions.value(value, scope), close)
  }

  #loop(tag: TagNode, each: Attribute, scope: Scope): void {
    const item = this.#constant(() => {
      this.#out.write('$$.itemOf(').map('[', this.#valueOf(each).at, 'inline', 0)
      this.#wrapped('', () => this.expressions.value(each.value, scope), '][0])')
    })
    const [as, index] = [attributeOf(tag, 'as'), attributeOf(tag, 'index')]
    const inner = as ? scope : this.#withFields(scope, `$$.fieldsOf(${item})`)
    this.#block(() => this.body(tag.children, this.#bind(this.#bind(inner, as, item), index, '0 as number')))
  }

  #call(handler: Attribute, param?: Attribute, paramName?: string): void {
    const name = this.#handlers.get(handler.at) ?? ''
    const written = this.#valueOf(handler)
    this.#out.write('$$.call(')
    const index = written.text.lastIndexOf(name)
    if (index === -1) this.#out.write('$$.unchecked')
    else this.#writeHandler({ at: written.at + index, text: name })
    if (param && paramName) this.#out.write(', ').map(paramName, this.#valueOf(param).at, 'inline', 0)
    this.#out.write(')')
  }

  #inlineHandler({ name, code }: TagNode, scope: Scope, paramName: string | undefined): void {
    const given = name === 'api' ? ['match', '$$.open'] : paramName ? ['param', paramName] : undefined
    const isGiven = given && !(name === 'api' && this.#page.facts.section?.bindings.has('match'))
    this.#block(() => {
      if (isGiven) this.#out.write(`const ${given[0]} = ${given[1]};`)
      const constants = isGiven ? new Set([...scope.constants, given[0]]) : scope.constants
      if (code) this.#statement(() => this.expressions.code(code, { ...scope, constants }))
    })
  }

  /** Declares the variable that the attribute names. */
  #bind(scope: Scope, attribute: Attribute | undefined, value: string): Scope {
    const name = attribute && literalText(attribute.value)
    if (!attribute || name === undefined || !isIdentifier(name)) return scope
    if (isReserved(name) || name === 'self') return this.#withFields(scope, `{ ${name}: ${value} }`)
    this.#out.write('const ').map(name, this.#valueOf(attribute).at, 'link').write(` = ${value};\n`)
    return { ...scope, constants: new Set([...scope.constants, name]) }
  }

  /** The variables of the new scope are other properties, so what was narrowed is narrowed again. */
  #withFields(scope: Scope, fields: string): Scope {
    const inner = { ...scope, vars: this.#constant(() => this.#out.write(`$$.over(${scope.vars}, ${fields})`)) }
    for (const condition of scope.conditions)
      this.#out.repeat(() => this.#wrapped('if (!(', () => condition(inner), ')) throw 0;\n'))
    return inner
  }

  /** Any variable may be supplied here, and may hide any other. */
  #unknown(scope: Scope): Scope {
    return this.#withFields({ ...scope, constants: new Set(), conditions: [] }, '$$.open')
  }

  /** An attribute's value as it is written, or its name if it is bare. */
  #valueOf({ at, spelling }: Attribute): Snippet {
    const { start, end } = this.#values.get(at) ?? { start: at, end: at + spelling.length }
    return { at: start, text: this.#page.source.text.slice(start, end) }
  }

  #constant(write: () => void): string {
    const name = `$$${++this.#lastName}`
    this.#wrapped(`const ${name} = `, write, ';\n')
    return name
  }

  #statement(write: () => void): void {
    this.#wrapped('void ', write, ';\n')
  }

  #block(write: () => void): void {
    this.#wrapped('{\n', write, '}\n')
  }

  #wrapped(open: string, write: () => void, close: string): void {
    this.#out.write(open)
    write()
    this.#out.write(close)
  }
}
