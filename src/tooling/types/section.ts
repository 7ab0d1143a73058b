import type { Node } from 'oxc-parser'
import { childrenOf } from '../../compiler/analyze/scope.ts'
import type { SectionFacts } from '../../compiler/analyze/section.ts'
import { handlersNamedIn } from '../../compiler/manifest.ts'
import { type AnyFunction, descendants, initialValue, isFunction } from '../lint/functions.ts'
import type { LintedPage } from '../lint/read.ts'
import type { VirtualFile } from './virtual-file.ts'

type Insertion = [at: number, text: string]

const isAnnotated = (node: Node): boolean => 'typeAnnotation' in node && !!node.typeAnnotation
const startsWithSelf = ({ params: [first] }: AnyFunction): boolean =>
  first?.type === 'Identifier' && first.name === 'self'

/** Whether TypeScript works out the parameters of the functions in this node from what is expected there. */
const givesContext = (node: Node): boolean =>
  /^(?:Call|New|TSAs|TSSatisfies)Expression$/.test(node.type) ||
  (node.type === 'VariableDeclarator' && isAnnotated(node.id))

/** The functions that are given `self`, with the types of their parameters. */
function signaturesIn(
  { manifest, options }: LintedPage,
  { program, bindings }: SectionFacts,
): Map<AnyFunction, string[]> {
  const signatures = new Map<AnyFunction, string[]>()
  const nodes = descendants(program, true)
  const inContext = new Set(nodes.filter(givesContext).flatMap(childrenOf))
  for (const node of nodes)
    if (isFunction(node) && startsWithSelf(node) && !inContext.has(node)) signatures.set(node, ['$$.Page'])
  for (const name of ['before', 'load', ...handlersNamedIn(manifest).map((handler) => handler.name)]) {
    const binding = bindings.get(name)
    const value = binding && initialValue(binding)
    const second = name === 'load' && options.isComponent ? '$$Props' : '$$.Unchecked'
    if (value && isFunction(value) && !inContext.has(value)) signatures.set(value, ['$$.Page', second])
  }
  return signatures
}

function annotationsOf(page: LintedPage, section: SectionFacts): Insertion[] {
  const { toPage } = section
  return [...signaturesIn(page, section)].flatMap(([fn, types]) =>
    fn.params.slice(0, types.length).flatMap((parameter, index): Insertion[] => {
      const name = parameter.type === 'AssignmentPattern' ? parameter.left : parameter
      if (isAnnotated(name) || name.type === 'RestElement') return []
      const [start, end] = [toPage(name.start), toPage(name.end)]
      const hasBrackets = page.source.text.slice(toPage(fn.start), start).includes('(')
      const annotation: Insertion = [end, `: ${types[index]}${hasBrackets ? '' : ')'}`]
      return hasBrackets ? [annotation] : [[start, '('], annotation]
    }),
  )
}

/** Copies the code sections, and annotates `self` where the author has not. */
export function writeSections(out: VirtualFile, page: LintedPage): void {
  const { section } = page.facts
  const insertions = section ? annotationsOf(page, section).sort(([a], [b]) => a - b) : []
  for (const { at, text } of page.tree.sections) {
    let copied = at
    for (const [offset, inserted] of insertions) {
      if (offset < at || offset > at + text.length) continue
      out.map(text.slice(copied - at, offset - at), copied, 'section').write(inserted)
      copied = offset
    }
    out.map(text.slice(copied - at), copied, 'section').write('\n;')
  }
}
