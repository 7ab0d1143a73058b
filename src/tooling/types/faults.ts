// Which of TypeScript's complaints are faults in a page. Much that it refuses is working JavaScript, and some of what
// it refuses in markup comes only from how markup is written for it.

import type { Node, SourceFile } from 'typescript/ast'
import type { Diagnostic, Project as Service, Type } from 'typescript/sync'
import type { WebDyneError } from '../../diagnostics/error.ts'
import { closest, didYouMean } from '../../diagnostics/suggest.ts'
import { typeFault, undeclaredVariable } from '../../diagnostics/type-errors.ts'
import { isTypeScript } from '../../loading/modules/resolve.ts'
import type { SiteFiles } from './site-files.ts'
import type { Translation } from './translate.ts'
import type { TypeScript } from './typescript.ts'
import { type Role, virtualName } from './virtual-file.ts'

const codes = (...numbers: number[]): ReadonlySet<number> => new Set(numbers)

/** The linter reports a missing module or export, by the loader's own rules. */
const OF_IMPORTS = codes(1192, 2305, 2306, 2307, 2459, 2460, 2613, 2614, 2724, 2732, 2882, 5097, 7016)
/** Markup may wait anywhere, waits for a promise by itself, and has its own idea of what is false. */
const NOT_IN_MARKUP = codes(1103, 1308, 2801, 2872, 2873)
const NO_PROPERTY = codes(2339, 2551)
const NO_NAME = codes(2304, 2552, 18004)
const MAY_BE_NULL = codes(18047, 18049)
const MAY_BE_MISSING = codes(...MAY_BE_NULL, 18048, 2721, 2722, 2723)
/** Calling what is no function, changing a constant, and using a name too soon. */
const FAILS_WHEN_RUN = codes(2349, 2351, 2448, 2588, 2632)
const BAD_ARGUMENT = codes(2322, 2345, 2353, 2554, 2559, 2561, 2739, 2740, 2741, 2769, 2820)
const isImplicitAny = (code: number): boolean =>
  (code >= 7005 && code <= 7057 && code !== 7029 && code !== 7030) || code === 2683

/** `{}` is what `unknown` narrows to. */
const OF_UNKNOWN = /(?:of|on) type '(?:unknown|\{\})'|Type '(?:unknown|\{\})'|'(?:unknown|\{\})' (?:and|is not)/
/** Inferred from a few values, these types are too narrow or too wide for the rest. */
const OF_INFERENCE =
  /type 'never(?:\[\])?'|(?:ype|and) '(?:null|undefined)' is not|'string' is not assignable to [^']*'"/
/** Middleware and libraries add to these as they like. */
const EXTENSIBLE = /^(?:Request|Response|Application|IncomingMessage|ServerResponse|\w*Error|globalThis)$/

/** The options of a `tsconfig.json` that ask for more checking. */
const CHECK = /^(?:strict|checkJs|exactOptional|useUnknown|no(?:Implicit|Unused|Unchecked|Fallthrough))/

/** What the filter must know of the site. */
export interface Surroundings {
  tsconfig: Pick<SiteFiles, 'options' | 'coversPages'>
  strictVars: boolean
  /** Whether something that has no types may supply this variable. */
  maySupply(name: string): boolean
}

const lastOf = (diagnostic: Diagnostic): Diagnostic =>
  diagnostic.messageChain?.[0] ? lastOf(diagnostic.messageChain[0]) : diagnostic

/** Without the names that only the translation has. */
export const asWritten = (text: string): string => text.replace(/\$\$\w*\./g, '')

/** Judges the diagnostics of one page. */
export class PageFaults {
  readonly #ts: TypeScript
  readonly #service: Service
  readonly #translation: Translation
  readonly #site: Surroundings
  readonly #file: SourceFile
  /** Whether the author has written any types, or a `tsconfig.json` asks for checks in all pages. */
  #isTyped: boolean
  /** The names and properties that the code assigns to. Their types are only those of their first values. */
  readonly #assigned = new Set<string>()

  constructor(ts: TypeScript, service: Service, translation: Translation, site: Surroundings) {
    this.#ts = ts
    this.#service = service
    this.#translation = translation
    this.#site = site
    this.#file = service.program.getSourceFile(virtualName(translation.page.source.file)) as SourceFile
    const { options, coversPages } = site.tsconfig
    this.#isTyped = coversPages && Object.entries(options).some(([name, isOn]) => isOn && CHECK.test(name))
    this.#survey()
  }

  /** Undefined if it is no fault. */
  faultOf(diagnostic: Diagnostic): WebDyneError | undefined {
    const { ast } = this.#ts
    const { page, virtual } = this.#translation
    const { code, pos, text } = diagnostic
    const role = virtual.segmentAt(pos)?.role
    if (!role || role === 'link' || OF_IMPORTS.has(code)) return undefined
    const at = page.at(virtual.toPage({ start: pos, end: diagnostic.end })?.start ?? 0)
    const node = ast.getTokenAtPosition(this.#file, pos)
    const cause = lastOf(diagnostic).text
    // What has no known type is unchecked, unless the site has asked for that to be refused in its code.
    const { strict, noImplicitAny = strict, useUnknownInCatchVariables = strict } = this.#site.tsconfig.options
    if (isImplicitAny(code) && !(role === 'section' && noImplicitAny)) return undefined
    if (OF_UNKNOWN.test(`${text} ${cause}`) && !(role === 'section' && useUnknownInCatchVariables)) return undefined
    if (role !== 'section' && this.#comesFromMarkup(diagnostic, node, role)) return undefined
    if (role === 'prop' && !BAD_ARGUMENT.has(code)) return undefined
    if (/Rendered<.*Rendered</.test(text)) return undefined

    const owner = NO_PROPERTY.has(code) ? this.#ownerOf(node) : undefined
    const name = node.getText()
    const known = owner ? this.#namesOf(owner) : []
    if (owner && this.#isScope(node.parent))
      return this.#isMissingVariable(node, role, known) ? undeclaredVariable(at, name, known) : undefined
    if (owner && role === 'path' && (!this.#site.strictVars || this.#isA(owner, /^(?:Readonly)?Map$/))) return undefined
    // A page's own chain may add any member.
    if (owner && page.manifest.hooks.chain !== undefined && this.#isA(owner, /^Page$/) && !closest(name, known))
      return undefined
    if (!this.#isTyped) {
      const fails = owner ? this.#isMissingField(node, role, owner, known) : this.#failsUntyped(diagnostic, node, role)
      if (!fails) return undefined
    }
    const reason = asWritten(cause === text || owner ? text : `${text} ${cause}`)
    const [, stated, guess] = /^(.*?)(?: Did you mean '([^']+)'\?)?$/s.exec(reason) ?? []
    return typeFault(at, code, stated, guess ? `Did you mean \`${guess}\`?` : didYouMean(name, known))
  }

  #survey(): void {
    const { ast } = this.#ts
    const isAuthors = ({ end }: Node) => this.#translation.virtual.segmentAt(end - 1) !== undefined
    const nodes: Node[] = [this.#file]
    for (const node of nodes) {
      node.forEachChild((child) => void nodes.push(child))
      const isType = (ast.isTypeNode(node) && !ast.isExpressionWithTypeArguments(node)) || ast.isNonNullExpression(node)
      if (isType && isAuthors(node)) this.#isTyped = true
      if (
        ast.isBinaryExpression(node) &&
        ast.isAssignmentOperator(node.operatorToken.kind) &&
        isAuthors(node.operatorToken)
      )
        this.#assigned.add(this.#lastNameOf(node.left))
    }
  }

  #lastNameOf(node: Node): string {
    return (this.#ts.ast.isPropertyAccessExpression(node) ? node.name : node).getText()
  }

  #isScope(node: Node): boolean {
    return this.#ts.ast.isPropertyAccessExpression(node) && /^\$\$\d+$/.test(node.expression.getText())
  }

  #comesFromMarkup({ code, pos, end, text }: Diagnostic, node: Node, role: Role): boolean {
    if (NOT_IN_MARKUP.has(code) || text.includes("type 'never'")) return true
    // TypeScript forgets in a callback what it has narrowed of a property, and a variable is written as one.
    const isVariable = /^\$\$\d+\.[^.?]+$/.test(this.#translation.virtual.text.slice(pos, end))
    const isOfNull = MAY_BE_MISSING.has(code) || /'(?:null|undefined)' is not/.test(text)
    return (isVariable || role === 'prop') && isOfNull && this.#isInCallback(node)
  }

  #isInCallback(start: Node): boolean {
    const { ast } = this.#ts
    for (let node = start; node !== this.#file; node = node.parent) {
      const isFunction = ast.isArrowFunction(node) || ast.isFunctionExpression(node) || ast.isFunctionDeclaration(node)
      if (isFunction && this.#translation.virtual.segmentAt(node.getStart())) return true
    }
    return false
  }

  /** The type that lacks the property which this node names. */
  #ownerOf({ parent }: Node): Type | undefined {
    const { ast } = this.#ts
    const { checker } = this.#service
    const owner = ast.isPropertyAccessExpression(parent)
      ? parent.expression
      : ast.isBindingElement(parent) && parent.parent
    const type = owner ? checker.getTypeAtLocation(owner) : undefined
    return type && checker.getNonNullableType(type)
  }

  #alternativesOf(type: Type): readonly Type[] {
    return this.#ts.api.isUnionType(type) ? type.getTypes() : [type]
  }

  /** Those that any of a union's types has. */
  #namesOf(owner: Type): string[] {
    const { checker } = this.#service
    const properties = this.#alternativesOf(owner).flatMap((type) =>
      checker.getPropertiesOfType(checker.getApparentType(type)),
    )
    return properties.map(({ name }) => name)
  }

  #isA(owner: Type, name: RegExp): boolean {
    return this.#alternativesOf(owner).some((type) => name.test(type.getSymbol()?.name ?? ''))
  }

  /** Whether the code only asks if there is such a value, as `options.width ?? 80` does. */
  #isProbe(start: Node): boolean {
    const { ast } = this.#ts
    let node = start.parent
    if (ast.isBindingElement(node))
      return node.initializer !== undefined || ast.isParameterDeclaration(node.parent.parent)
    while (ast.isParenthesizedExpression(node.parent)) node = node.parent
    const { parent } = node
    if (ast.isBinaryExpression(parent)) return /^(?:\?\?|\|\||&&|[!=]==?)$/.test(parent.operatorToken.getText())
    if (ast.isPropertyAccessExpression(parent) || ast.isCallExpression(parent)) return !!parent.questionDotToken
    if (ast.isConditionalExpression(parent)) return parent.condition === node
    return ast.isIfStatement(parent) || ast.isTypeOfExpression(parent) || ast.isPrefixUnaryExpression(parent)
  }

  #isMissingVariable(node: Node, role: Role, known: string[]): boolean {
    const { api, ast } = this.#ts
    const name = node.getText()
    if (!this.#site.strictVars || known.includes(name) || this.#assigned.has(name)) return false
    if (ast.isTypeOfExpression(node.parent.parent)) return false
    if (role === 'inline' && this.#isProbe(node) && !closest(name, known)) return false
    // A site may declare globals of its own, but a plain path never falls back to one.
    const isDeclaredGlobal = role !== 'path' && this.#service.checker.resolveName(name, api.SymbolFlags.Value)
    return !isDeclaredGlobal && !this.#site.maySupply(name)
  }

  #isMissingField(node: Node, role: Role, owner: Type, known: string[]): boolean {
    const { ast } = this.#ts
    const name = node.getText()
    const { parent } = node
    const isChanged = ast.isPropertyAccessExpression(parent) && this.#assigned.has(this.#lastNameOf(parent.expression))
    if (known.length === 0 || known.includes(name) || this.#assigned.has(name)) return false
    if (closest(name, known)) return true
    return !isChanged && !this.#isA(owner, EXTENSIBLE) && (role === 'path' || !this.#isProbe(node))
  }

  /** In a page without types, only what would go wrong when it runs is a fault. */
  #failsUntyped(diagnostic: Diagnostic, node: Node, role: Role): boolean {
    const { ast } = this.#ts
    const { code } = diagnostic
    if (NO_NAME.has(code)) return !ast.isTypeOfExpression(node.parent) && !(node.getText() in globalThis)
    if (FAILS_WHEN_RUN.has(code)) return !OF_INFERENCE.test(lastOf(diagnostic).text.replace('Type', 'type'))
    // The author wrote the null. An `undefined` comes from a look-up, which may be sure to succeed.
    if (MAY_BE_NULL.has(code)) return role !== 'section'
    if (!BAD_ARGUMENT.has(code) || OF_INFERENCE.test(lastOf(diagnostic).text)) return false
    return role === 'prop' || this.#breaksContract(diagnostic, node)
  }

  /** Whether it is in a call of a function whose author has given it types. JavaScript's own convert what they get. */
  #breaksContract(diagnostic: Diagnostic, start: Node): boolean {
    const { ast } = this.#ts
    let node = start
    while (!ast.isCallExpression(node) || (node.getStart() === diagnostic.pos && diagnostic.code !== 2554)) {
      if (ast.isStatement(node) || ast.isArrowFunction(node) || node === this.#file) return false
      node = node.parent
    }
    if (node.expression.getText().startsWith('$$.')) return true
    const file = this.#service.checker.getResolvedSignature(node)?.declaration?.path
    if (!file || file === this.#file.path || !isTypeScript(file)) return false
    if (/\/lib\.[\w.]+\.d\.ts$|\/@types\/node\//.test(file)) return false
    return !file.endsWith('.d.ts') || !/'number' is not assignable to [^']*'string/.test(lastOf(diagnostic).text)
  }
}
