// Slips in the functions of the code section: a guard that does not guard, and a handler that shows nothing.

import type { ArrowFunctionExpression, Function as FunctionNode, Node } from 'oxc-parser'
import { type Binding, childrenOf } from '../../compiler/analyze/scope.ts'
import { handlersNamedIn } from '../../compiler/manifest.ts'
import type { WebDyneError } from '../../diagnostics/error.ts'
import {
  droppedRender,
  falseFromBefore,
  idleGenerator,
  importIsNoHook,
  misspeltHook,
} from '../../diagnostics/lint-errors.ts'
import { closest } from '../../diagnostics/suggest.ts'
import type { SitePages } from './pages.ts'
import type { LintedPage } from './read.ts'

export type AnyFunction = FunctionNode | ArrowFunctionExpression

export const isFunction = (node: Node): node is AnyFunction =>
  /^(?:Arrow)?Function(?:Declaration|Expression)$/.test(node.type)

/** Without the brackets, type assertions and `await` around it. */
function unwrapped(node: Node): Node {
  const isWrapper = /^(?:Parenthesized|Await|Chain|TS(?:As|Satisfies|NonNull))Expression$/.test(node.type)
  return isWrapper ? unwrapped(childrenOf(node)[0]) : node
}

export const initialValue = ({ node }: Binding): Node =>
  node.type === 'VariableDeclarator' && node.init ? unwrapped(node.init) : node

export function descendants(root: Node, entersFunctions: boolean): Node[] {
  const nodes = [root]
  for (const node of nodes)
    if (node === root || entersFunctions || !isFunction(node)) for (const child of childrenOf(node)) nodes.push(child)
  return nodes
}

/** The expressions whose value the function returns. */
function resultsOf(fn: AnyFunction): Node[] {
  if (fn.body && fn.body.type !== 'BlockStatement') return [fn.body]
  return descendants(fn, false).flatMap((node) => (node.type === 'ReturnStatement' && node.argument) || [])
}

/** The parts of an expression that may give its value. Of `a && b` that is `b`, since `a` is the test. */
function branchesOf(expression: Node): Node[] {
  const node = unwrapped(expression)
  if (node.type === 'ConditionalExpression') return [node.consequent, node.alternate].flatMap(branchesOf)
  return node.type === 'LogicalExpression' ? branchesOf(node.right) : [node]
}

/** `false`, a negation or a comparison. */
const mayBeFalse = (node: Node): boolean =>
  (node.type === 'Literal' && node.value === false) ||
  ('operator' in node && /^(?:!|[!=]==?|[<>]=?)$/.test(`${node.operator}`))

function isMethodCall(node: Node, name: string, owner?: string): boolean {
  if (node.type !== 'CallExpression' || node.callee.type !== 'MemberExpression') return false
  const { object, property, computed } = node.callee
  const isNamed = (each: Node, wanted: string) => each.type === 'Identifier' && each.name === wanted
  return !computed && isNamed(property, name) && (owner === undefined || isNamed(object, owner))
}

/** The expressions in a statement whose value goes nowhere, with those that its `forEach` or `map` callback gives. */
function droppedBy(expression: Node): Node[] {
  return branchesOf(expression).flatMap((node) => {
    const isLoop = node.type === 'CallExpression' && (isMethodCall(node, 'forEach') || isMethodCall(node, 'map'))
    const callback = isLoop ? node.arguments[0] : undefined
    return callback && isFunction(callback) ? resultsOf(callback).flatMap(droppedBy) : [node]
  })
}

function droppedRenderIn(handler: AnyFunction): Node | undefined {
  const [self] = handler.params
  if (self?.type !== 'Identifier' || handler.generator || resultsOf(handler).length > 0) return undefined
  return descendants(handler, true)
    .flatMap((node) => (node.type === 'ExpressionStatement' ? droppedBy(node.expression) : []))
    .find((node) => isMethodCall(node, 'render', self.name))
}

/** The hooks that a value of this kind could be. */
function hooksLike(binding: Binding): string[] {
  const value = initialValue(binding)
  if (binding.kind === 'import') return ['before', 'load', 'chain']
  return isFunction(value) ? ['before', 'load'] : value.type === 'ArrayExpression' ? ['chain'] : []
}

export function* checkFunctions(page: LintedPage, pages: SitePages): Generator<WebDyneError> {
  const { facts, manifest, linked } = page
  const exported = linked ? [...linked.script.exports, ...linked.script.reexports] : []
  const isHook = (name: string): boolean => name in manifest.hooks || exported.some(({ as }) => as === name)
  const required = manifest.requires.find(({ imports }) => imports.includes('before'))
  if (required && !isHook('before')) yield importIsNoHook(page.at(required.at))
  if (!facts.section || !linked) return

  const { bindings, toPage } = facts.section
  const at = ({ start }: { start: number }) => page.at(toPage(start))
  const handlers = new Set(
    pages.withIncluded([page]).flatMap((each) => handlersNamedIn(each.manifest).map(({ name }) => name)),
  )
  for (const binding of bindings.values()) {
    const { name } = binding
    const value = initialValue(binding)
    const meant = closest(name, hooksLike(binding))
    if (meant && !isHook(meant) && !handlers.has(name) && facts.firstUseOf(name) === undefined)
      yield misspeltHook(at(binding), name, meant)
    if (name === 'before' && binding.kind === 'import' && !isHook(name)) yield importIsNoHook(at(binding))
    if (!isFunction(value)) continue
    const isIdle = !handlers.has(name) && facts.firstUseOf(name) === undefined && pages.isPublic(page)
    if (value.generator && (name === 'sse' || name === 'ws') && isIdle) yield idleGenerator(at(binding), name)
    if (name === 'before')
      for (const node of resultsOf(value).flatMap(branchesOf).filter(mayBeFalse)) yield falseFromBefore(at(node))
    const dropped = handlers.has(name) ? droppedRenderIn(value) : undefined
    if (dropped) yield droppedRender(at(dropped), name)
  }
}
