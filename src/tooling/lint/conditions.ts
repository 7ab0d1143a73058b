// Conditions that always hold, so that what they guard is shown to everyone.

import type { Node } from 'oxc-parser'
import { analyzeScopes, type Binding } from '../../compiler/analyze/scope.ts'
import { parseSync } from '../../compiler/script/oxc.ts'
import { definitionOf } from '../../compiler/tags/index.ts'
import type { Attribute, Interpolation } from '../../compiler/tree.ts'
import type { WebDyneError } from '../../diagnostics/error.ts'
import { promiseAsCondition, textInFlag, userNotCalled } from '../../diagnostics/lint-errors.ts'
import { attributeKind } from '../../html/attribute-kinds.ts'
import { descendants, initialValue, isFunction } from './functions.ts'
import type { SitePages } from './pages.ts'
import type { LintedPage } from './read.ts'

const ASYNC_MEMBERS = ['validate', 'sql', 'transaction']

const isBoolean = (name: string): boolean => attributeKind('input', name.toLowerCase()) === 'boolean'

/** The tags' own flags, and the boolean attributes that they pass on to HTML. */
function flagsOf({ trace, facts, options, manifest }: LintedPage): Attribute[] {
  const calls = new Set(manifest.components.map(({ at }) => at))
  const passed = facts.tags.flatMap(({ name, at, attributes, isCustom }) => {
    const own = definitionOf(name, options)?.attributes ?? []
    if (isCustom || name === 'props' || calls.has(at)) return []
    return attributes.filter((each) => isBoolean(each.name) && !own.includes(each.name))
  })
  return [...new Set([...trace.flags, ...passed])]
}

/** Text around a value, as in `display="!${done}"`, makes a string that is never empty. */
export function* checkFlags(page: LintedPage): Generator<WebDyneError> {
  for (const { spelling, value, at } of flagsOf(page))
    if (value.kind === 'text' && value.literals.join('') !== '') yield textInFlag(page.at(at), spelling)
  if (page.options.type !== 'html') return
  for (const node of [page.tree.nodes, ...page.facts.tags.map(({ children }) => children)].flat()) {
    if (node.type !== 'attribute') continue
    const name = node.plan.lead.trim()
    if (isBoolean(name) && node.plan.literals.join('') !== '') yield textInFlag(page.at(node.at), name)
  }
}

/** The parts of a condition whose truth is tested. */
function operandsOf(node: Node): Node[] {
  if (node.type === 'ParenthesizedExpression') return operandsOf(node.expression)
  if (node.type === 'UnaryExpression' && node.operator === '!') return operandsOf(node.argument)
  return node.type === 'LogicalExpression' ? [node.left, node.right].flatMap(operandsOf) : [node]
}

function testedIn(root: Node): Node[] {
  const tests = descendants(root, true).flatMap((node): Node[] => {
    if (node.type === 'IfStatement' || node.type === 'ConditionalExpression') return [node.test]
    if (node.type === 'UnaryExpression' && node.operator === '!') return [node]
    return node.type === 'LogicalExpression' ? [node.left] : []
  })
  return [...new Set(tests.flatMap(operandsOf))]
}

function memberOfSelf(node: Node): string | undefined {
  if (node.type !== 'MemberExpression' || node.computed) return undefined
  return node.object.type === 'Identifier' && node.object.name === 'self' ? node.property.name : undefined
}

function isPromise(node: Node, bindingOf: (use: Node) => Binding | undefined): boolean {
  if (node.type === 'Identifier') {
    const { kind, node: declared } = bindingOf(node) ?? {}
    const value =
      kind === 'const' && declared?.type === 'VariableDeclarator' && declared.id.type === 'Identifier' && declared.init
    return !!value && value.type !== 'Identifier' && isPromise(value, bindingOf)
  }
  const callee = node.type === 'CallExpression' ? node.callee : node.type === 'TaggedTemplateExpression' && node.tag
  if (!callee) return false
  const binding = bindingOf(callee)
  if (!binding) return ASYNC_MEMBERS.includes(memberOfSelf(callee) ?? '')
  if (binding.kind === 'import') return binding.name === 'verifyPassword'
  const value = initialValue(binding)
  return binding.kind !== 'parameter' && isFunction(value) && value.async && !value.generator
}

function testsUserMethod(interpolation: Interpolation): boolean {
  if (interpolation.kind === 'variable') return interpolation.path.join('.') === 'self.user'
  if (interpolation.kind !== 'code' || interpolation.code.form !== 'expression') return false
  const [statement] = parseSync('flag.ts', `(${interpolation.code.text}\n)`, { sourceType: 'module' }).program.body
  const operands = statement?.type === 'ExpressionStatement' ? operandsOf(statement.expression) : []
  return operands.some((node) => memberOfSelf(node) === 'user')
}

/** A promise that lacks its `await`, and `self.user` that lacks its call. */
export function* checkConditions(page: LintedPage, pages: SitePages): Generator<WebDyneError> {
  const hasSession = pages.extensionsOf(page).some(({ name }) => name === 'session')
  for (const { value, at } of hasSession ? flagsOf(page) : [])
    if (value.kind === 'text' && value.holes.some(testsUserMethod)) yield userNotCalled(page.at(at))
  const { section } = page.facts
  if (!section) return
  const { top, blocks } = analyzeScopes(section.program)
  const uses = new Map<number, Binding>()
  for (const { bindings } of [top, ...blocks.values()])
    for (const binding of bindings.values()) for (const { start } of binding.references) uses.set(start, binding)
  const bindingOf = (use: Node) => (use.type === 'Identifier' ? uses.get(use.start) : undefined)
  for (const node of testedIn(section.program)) {
    const at = page.at(section.toPage(node.start))
    if (isPromise(node, bindingOf)) yield promiseAsCondition(at)
    else if (hasSession && memberOfSelf(node) === 'user') yield userNotCalled(at)
  }
}
