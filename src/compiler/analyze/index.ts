import { WebDyneError } from '../../diagnostics/error.ts'
import type { Source } from '../../diagnostics/source.ts'
import type { Landmark } from '../../html/landmarks.ts'
import { takesNonces } from '../../html/nonces.ts'
import type { Manifest, Mention } from '../manifest.ts'
import type { CompileOptions } from '../options.ts'
import type { Code, TagNode, TextNode, Tree, TreeNode } from '../tree.ts'
import type { CodeFacts, MethodCall, NameUse } from './code.ts'
import { Deferrals } from './deferred.ts'
import { landmarksOf, nonceOffsetsOf } from './document.ts'
import { passwordNames } from './passwords.ts'
import type { LexicalScope } from './scope.ts'
import { analyzeSections, type SectionFacts } from './section.ts'
import { planStatements, type StatementsPlan } from './statements.ts'
import { importedBy, inlineCodeOf } from './walk.ts'

const HOOKS = ['before', 'load', 'chain'] as const

/** What a page's markup tree and syntax trees say of it. The generator and the linter both read this. */
export class PageFacts {
  /** Undefined if the page has no code section, or if that does not parse and faults are being collected. */
  readonly section: SectionFacts | undefined
  /** The file's top-level nodes. */
  readonly nodes: TreeNode[]
  /** Every WebDyne tag, in the order of the source. */
  readonly tags: TagNode[] = []
  /** The uses of names that neither a piece of code nor a `<?js ?>` around it declares, in the code section too. */
  readonly free: NameUse[] = []
  readonly methodCalls: MethodCall[] = []
  /** Where the document's own tags stand, such as `<body>` and `<title>`. */
  readonly landmarks: ReadonlyMap<TextNode, Landmark[]>
  readonly nonceOffsets: ReadonlyMap<TextNode, Array<{ at: number }>>
  readonly deferrals: Deferrals
  readonly #inlineNames = new Set<string>()
  readonly #markup: string[] = []
  readonly #source: Source
  readonly #templates: string[] = []
  /** The names that `<perl require import>` puts in scope. */
  readonly #imported = new Set<string>()
  readonly #plans = new Map<TreeNode[], StatementsPlan>()

  constructor(tree: Tree, source: Source, { onFault }: CompileOptions) {
    this.#source = source
    this.nodes = tree.nodes
    this.landmarks = landmarksOf(tree.nodes)
    this.nonceOffsets = nonceOffsetsOf(takesNonces(tree.type) ? tree.nodes : [])
    this.deferrals = new Deferrals(tree.nodes)
    try {
      if (tree.sections.length > 0) this.section = analyzeSections(source, tree.sections)
    } catch (error) {
      if (!onFault || !(error instanceof WebDyneError)) throw error
      onFault(error)
    }
    if (this.section) this.#addCode(this.section, [])
    this.#addBody(tree.nodes, [])
    for (const name of this.tags.flatMap(importedBy)) this.#imported.add(name)
  }

  /** Whether all the page's code has this name in scope. */
  declares(name: string): boolean {
    return this.section?.bindings.has(name) || this.#imported.has(name)
  }

  /** The `<?js ?>` of one body, read together. Throws if they do not parse. */
  planOf(nodes: TreeNode[]): StatementsPlan {
    const plan = this.#plans.get(nodes) ?? planStatements(this.#source, nodes)
    this.#plans.set(nodes, plan)
    return plan
  }

  /** Where the code section or inline code first uses a top-level name of the code section. */
  firstUseOf(name: string): number | undefined {
    const inSection = this.section?.bindings.get(name)?.references[0]
    return inSection ? this.section?.toPage(inSection.start) : this.free.find((use) => use.name === name)?.at
  }

  /**
   * Where each hook is declared. `import { load } from 'js-yaml'` is no hook, so an import counts only if the page has
   * no other use for it, in code or as one of the `handlers` that its tags name.
   */
  hooks(handlers: readonly Mention[]): Manifest['hooks'] {
    const hooks: Manifest['hooks'] = {}
    for (const name of HOOKS) {
      const binding = this.section?.bindings.get(name)
      if (!binding || binding.kind === 'namespace') continue
      const isUsed = this.firstUseOf(name) !== undefined || handlers.some((handler) => handler.name === name)
      if (binding.kind !== 'import' || !isUsed) hooks[name] = this.section?.toPage(binding.start)
    }
    return hooks
  }

  /** The top-level names that may be handlers. An import with a capital may be a type, so it counts only if a tag names it. */
  handlerNames(handlers: readonly Mention[]): string[] {
    const named = new Set(handlers.map(({ name }) => name))
    return [...(this.section?.bindings.values() ?? [])]
      .filter(
        ({ name, kind }) => kind !== 'namespace' && (kind !== 'import' || /^[^A-Z]/.test(name) || named.has(name)),
      )
      .map(({ name }) => name)
  }

  /** What error hints and `<dump>` need to know at run time. */
  namesForRuntime(): Pick<Manifest, 'inlineNames' | 'passwordNames'> {
    return {
      inlineNames: [...this.#inlineNames],
      passwordNames: passwordNames(this.tags, [...this.#markup, ...this.#templates].join('')),
    }
  }

  #addBody(nodes: TreeNode[], around: LexicalScope[]): void {
    const plan = this.#planIfSound(nodes)
    if (!plan) this.#addNodes(nodes, around)
    else this.#addCode(plan, around)
    for (const step of plan?.steps ?? []) if (step.type === 'slot') this.#addNodes(step.nodes, [...around, step.scope])
  }

  /** Ignores syntax errors. The generator throws them when it reaches the body, so they come in source order. */
  #planIfSound(nodes: TreeNode[]): StatementsPlan | undefined {
    try {
      return nodes.some(({ type }) => type === 'statements') ? this.planOf(nodes) : undefined
    } catch (error) {
      if (error instanceof WebDyneError) return undefined
      throw error
    }
  }

  #addNodes(nodes: TreeNode[], around: LexicalScope[]): void {
    for (const node of nodes) {
      for (const code of inlineCodeOf(node)) this.#addCode(code, around)
      if (node.type === 'text') this.#markup.push(node.text)
      if (node.type === 'tag' && this.tags.push(node)) this.#addBody(node.children, around)
    }
  }

  #addCode(
    { free, methodCalls, declared, templates, prefersVariables }: CodeFacts & Partial<Code>,
    around: LexicalScope[],
  ): void {
    for (const name of declared) this.#inlineNames.add(name)
    for (const text of templates) this.#templates.push(text)
    // In `${before + 1}`, `before` may be a page variable. Counting that as a use would stop an import being a hook.
    const uses = prefersVariables ? free.filter(({ use }) => use === 'call') : free
    for (const use of uses) if (!around.some((scope) => scope.has(use.name))) this.free.push(use)
    for (const call of methodCalls) this.methodCalls.push(call)
  }
}
