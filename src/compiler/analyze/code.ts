import type { CallExpression, Expression } from 'oxc-parser'
import type { Reference, Scopes } from './scope.ts'

/** The names that inline code is given. */
export const GIVEN_NAMES = ['self', 'vars', 'params', 'print', 'say'] as const
export type GivenName = (typeof GIVEN_NAMES)[number]

/** A use of a name. `at` and `end` are offsets in the page. */
export interface NameUse {
  name: string
  at: number
  end: number
  use: Reference['use']
  startsStatement?: boolean
  /** It is a whole property, as in `{ name }`. */
  isShorthand?: boolean
}

/** `object.name(…)`, with its first argument if that is a plain string. */
export interface MethodCall {
  name: string
  argument?: { text: string; at: number }
}

/** What is known of a piece of a page's code, as plain data. */
export interface CodeFacts {
  /** Its uses of names that it does not declare, in the order of the source. */
  free: NameUse[]
  /** Which of `GIVEN_NAMES` it uses. */
  given: GivenName[]
  methodCalls: MethodCall[]
  /** The names that inline code declares at its top level. */
  declared: string[]
  /** The text of its template literals, which may be markup. */
  templates: string[]
  /** Where it first waits, outside any function of its own. */
  awaitAt: number | undefined
}

/** From an offset in the text that was parsed to one in the page. */
export type ToPage = (offset: number) => number

function methodCallOf({ callee, arguments: [first] }: CallExpression, toPage: ToPage): MethodCall[] {
  if (callee.type !== 'MemberExpression' || callee.computed) return []
  const isPlainTemplate = first?.type === 'TemplateLiteral' && first.expressions.length === 0
  const text = isPlainTemplate ? first.quasis[0].value.cooked : first?.type === 'Literal' && first.value
  const { name } = callee.property
  return [typeof text === 'string' ? { name, argument: { text, at: toPage(first.start) } } : { name }]
}

/** False if the form of the expression shows that it never gives a promise, as that of `a === b` does. */
export function mayBePromise(root: Expression): boolean {
  const results = [root]
  for (const node of results) {
    if (node.type === 'ParenthesizedExpression') results.push(node.expression)
    else if (node.type === 'LogicalExpression') results.push(node.left, node.right)
    else if (node.type === 'ConditionalExpression') results.push(node.consequent, node.alternate)
    else if (!/^(?:Literal|TemplateLiteral|(?:Binary|Unary|Array)Expression)$/.test(node.type)) return true
  }
  return false
}

/** `depth` is 1 for code that was parsed inside a function of ours, and 0 for a module. */
export function codeFacts(scopes: Scopes, toPage: ToPage, depth: 0 | 1): CodeFacts {
  const { free, blocks, awaits, calls, templates, statementStarts, shorthandStarts } = scopes
  const used = new Set(free.map(({ name }) => name))
  // Code with `eval` may use any name. `var params = params ?? {}` declares the name, but reads our value first.
  const [body] = blocks.values()
  const isGiven = (name: string): boolean =>
    used.has(name) || used.has('eval') || (body?.depth === depth && body.bindings.get(name)?.kind === 'var')
  const firstWait = awaits.find((each) => each.depth === depth)
  const useOf = ({ name, start, end, use }: Reference): NameUse => ({
    name,
    at: toPage(start),
    end: toPage(start) + end - start,
    use,
    startsStatement: statementStarts.has(start),
    isShorthand: shorthandStarts.has(start),
  })
  // A lone `function name() {}` parses as an expression, whose name has a scope outside its parameters.
  const top = body?.depth === depth ? body : body?.parent?.parent
  return {
    declared: depth === 1 && top ? [...top.bindings.keys()] : [],
    templates: templates.map(({ quasis }) => quasis.map(({ value }) => value.raw).join('')),
    free: free.map(useOf).sort((a, b) => a.at - b.at),
    given: GIVEN_NAMES.filter(isGiven),
    methodCalls: calls.flatMap((call) => methodCallOf(call, toPage)),
    awaitAt: firstWait && toPage(firstWait.start),
  }
}
