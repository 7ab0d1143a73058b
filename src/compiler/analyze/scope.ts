import type { BindingIdentifier, CallExpression, Node, Program, TemplateLiteral } from 'oxc-parser'

/** A name that code declares. Offsets here are in the text that was parsed. */
export interface Binding {
  name: string
  start: number
  kind: 'import' | 'var' | 'let' | 'const' | 'using' | 'function' | 'class' | 'enum' | 'namespace' | 'parameter'
  /** The declaration, or for a variable its declarator. */
  node: Node
  references: Reference[]
}

/** A use of a name as a value. Property names, labels and types do not count. */
export interface Reference {
  name: string
  start: number
  end: number
  use: 'read' | 'write' | 'call' | 'typeof'
  scope: LexicalScope
}

export class LexicalScope {
  readonly bindings = new Map<string, Binding>()
  readonly parent: LexicalScope | undefined
  /** Where a `var` in this scope belongs. */
  readonly hoistsTo: LexicalScope
  /** How many functions are around it. */
  readonly depth: number

  constructor(parent?: LexicalScope, kind: 'block' | 'body' | 'function' = 'block') {
    this.parent = parent
    this.hoistsTo = parent && kind === 'block' ? parent.hoistsTo : this
    this.depth = (parent?.depth ?? 0) + (kind === 'function' ? 1 : 0)
  }

  lookUp(name: string): Binding | undefined {
    let scope: LexicalScope | undefined = this
    while (scope && !scope.bindings.has(name)) scope = scope.parent
    return scope?.bindings.get(name)
  }

  has(name: string): boolean {
    return this.lookUp(name) !== undefined
  }
}

/** Lists are in the order of the source. */
export interface Scopes {
  top: LexicalScope
  /** The scope of each block and function body, by its start. */
  blocks: Map<number, LexicalScope>
  /** The references to names that the code does not declare. */
  free: Reference[]
  awaits: Array<{ start: number; depth: number }>
  calls: CallExpression[]
  templates: TemplateLiteral[]
  /** The starts of the statements that are expressions, and of properties such as `{ name }`. */
  statementStarts: Set<number>
  shorthandStarts: Set<number>
}

const TYPE_KEYS = new Set(
  'typeAnnotation typeParameters typeArguments superTypeArguments returnType implements'.split(' '),
)
const NO_VALUES = new Set(
  `Literal MetaProperty BreakStatement ContinueStatement ExportAllDeclaration TSInterfaceDeclaration
  TSTypeAliasDeclaration TSDeclareFunction TSIndexSignature TSEmptyBodyFunctionExpression`.split(/\s+/),
)

const isTypeOnly = (node: Node): boolean =>
  ('declare' in node && node.declare === true) ||
  ('importKind' in node && node.importKind === 'type') ||
  ('exportKind' in node && node.exportKind === 'type')

/** The nodes directly under a node, but for types and the names of properties and labels. */
export function childrenOf(node: Node): Node[] {
  const isNamed = 'computed' in node && !node.computed
  const children: Node[] = []
  for (const key in node) {
    const value = node[key as keyof Node] as unknown
    if (typeof value !== 'object' || TYPE_KEYS.has(key) || key === 'label') continue
    if (isNamed && (key === 'key' || key === 'property')) continue
    for (const child of Array.isArray(value) ? value : [value]) if (child?.type) children.push(child)
  }
  return children
}

/** What the identifiers in a pattern stand for: a declaration, or a use. */
type Role = Reference['use'] | { kind: Binding['kind']; node: Node; scope: LexicalScope }

/** Finds what each name in a module refers to. It keeps its own stack, since code may nest thousands deep. */
export function analyzeScopes(program: Program): Scopes {
  const scopes: Scopes = {
    top: new LexicalScope(),
    blocks: new Map(),
    free: [],
    awaits: [],
    calls: [],
    templates: [],
    statementStarts: new Set(),
    shorthandStarts: new Set(),
  }
  const references: Reference[] = []
  const waiting: Array<[Node, LexicalScope, Role]> = [[program, scopes.top, 'read']]
  const found: typeof waiting = []

  function visit(nodes: Node | Array<Node | null> | null | undefined, scope: LexicalScope, role: Role = 'read'): void {
    for (const node of Array.isArray(nodes) ? nodes : [nodes]) if (node) found.push([node, scope, role])
  }

  function declare({ name, start }: BindingIdentifier, kind: Binding['kind'], node: Node, scope: LexicalScope): void {
    // A namespace may add to a function or class of its name, and a `var` may be declared again.
    const known = scope.bindings.get(name)
    if (!known || known.kind === 'namespace') scope.bindings.set(name, { name, start, kind, node, references: [] })
  }

  function visitBlock(node: Node, scope: LexicalScope): void {
    scopes.blocks.set(node.start, scope)
    visit(childrenOf(node), scope)
  }

  function step(node: Node, scope: LexicalScope, role: Role): void {
    switch (node.type) {
      case 'Identifier':
        if (typeof role === 'string')
          references.push({ name: node.name, start: node.start, end: node.end, use: role, scope })
        else declare(node as BindingIdentifier, role.kind, role.node, role.scope)
        break

      // These pass their role on to the names in them.
      case 'ObjectPattern':
      case 'ArrayPattern':
      case 'RestElement':
      case 'TSParameterProperty':
      case 'ParenthesizedExpression':
      case 'TSAsExpression':
      case 'TSSatisfiesExpression':
      case 'TSTypeAssertion':
      case 'TSNonNullExpression':
        visit(childrenOf(node), scope, role)
        break
      case 'Property':
        if (node.computed) visit(node.key, scope)
        if (node.shorthand) scopes.shorthandStarts.add(node.start)
        visit(node.value, scope, role)
        break
      case 'AssignmentPattern':
      case 'AssignmentExpression':
        visit(node.left, scope, node.type === 'AssignmentPattern' ? role : 'write')
        visit(node.right, scope)
        break
      case 'UpdateExpression':
        visit(node.argument, scope, 'write')
        break
      case 'UnaryExpression':
        visit(node.argument, scope, node.operator === 'typeof' ? 'typeof' : 'read')
        break
      case 'ExpressionStatement':
        scopes.statementStarts.add(node.start)
        visit(node.expression, scope)
        break
      case 'CallExpression':
        scopes.calls.push(node)
        visit(node.callee, scope, 'call')
        visit(node.arguments, scope)
        break
      case 'TemplateLiteral':
        scopes.templates.push(node)
        visit(node.expressions, scope)
        break
      case 'AwaitExpression':
        scopes.awaits.push({ start: node.start, depth: scope.depth })
        visit(node.argument, scope)
        break

      case 'ImportDeclaration':
        for (const item of node.specifiers) if (!isTypeOnly(item)) declare(item.local, 'import', node, scope)
        break
      case 'TSImportEqualsDeclaration':
        declare(node.id, 'namespace', node, scope)
        visit(node.moduleReference, scope)
        break
      case 'TSQualifiedName':
        visit(node.left, scope)
        break
      case 'ExportNamedDeclaration':
        visit(node.declaration, scope)
        for (const item of node.source ? [] : node.specifiers) if (!isTypeOnly(item)) visit(item.local, scope)
        break
      case 'VariableDeclaration': {
        const kind = node.kind === 'await using' ? 'using' : node.kind
        for (const each of node.declarations) {
          visit(each.id, scope, { kind, node: each, scope: kind === 'var' ? scope.hoistsTo : scope })
          visit(each.init, scope)
        }
        break
      }
      case 'FunctionDeclaration':
      case 'FunctionExpression':
      case 'ArrowFunctionExpression': {
        // The parameters' defaults cannot see the variables of the body.
        const outer = node.type === 'FunctionExpression' ? new LexicalScope(scope) : scope
        const head = new LexicalScope(outer, 'function')
        if (node.id) declare(node.id, 'function', node, outer)
        visit(node.params, head, { kind: 'parameter', node, scope: head })
        if (node.body?.type === 'BlockStatement') visitBlock(node.body, new LexicalScope(head, 'body'))
        else visit(node.body, head)
        break
      }
      case 'ClassDeclaration':
      case 'ClassExpression': {
        const inner = node.type === 'ClassExpression' ? new LexicalScope(scope) : scope
        if (node.id) declare(node.id, 'class', node, inner)
        visit([...node.decorators, node.superClass, node.body], inner)
        break
      }
      case 'TSEnumDeclaration': {
        const inner = new LexicalScope(scope)
        declare(node.id, 'enum', node, scope)
        for (const member of node.body.members) {
          if (member.id.type === 'Identifier') declare(member.id, 'const', member, inner)
          visit(member.initializer, inner)
        }
        break
      }
      case 'TSModuleDeclaration': {
        let { id } = node
        while (id.type === 'TSQualifiedName') id = id.left as typeof id
        if (id.type === 'Identifier') declare(id, 'namespace', node, scope)
        visit(node.body, scope)
        break
      }

      case 'BlockStatement':
        visitBlock(node, new LexicalScope(scope))
        break
      case 'StaticBlock':
      case 'TSModuleBlock':
        visitBlock(node, new LexicalScope(scope, 'body'))
        break
      case 'ForStatement':
        visit(childrenOf(node), new LexicalScope(scope))
        break
      case 'ForInStatement':
      case 'ForOfStatement': {
        const inner = new LexicalScope(scope)
        if (node.type === 'ForOfStatement' && node.await) scopes.awaits.push({ start: node.start, depth: scope.depth })
        visit(node.left, inner, 'write')
        visit([node.right, node.body], inner)
        break
      }
      case 'SwitchStatement':
        visit(node.discriminant, scope)
        visit(node.cases, new LexicalScope(scope))
        break
      case 'CatchClause': {
        const inner = new LexicalScope(scope)
        visit(node.param, inner, { kind: 'parameter', node, scope: inner })
        visit(node.body, inner)
        break
      }
      default:
        visit(childrenOf(node), scope)
    }
  }

  for (let next = waiting.pop(); next; next = waiting.pop()) {
    if (!NO_VALUES.has(next[0].type) && !isTypeOnly(next[0])) step(...next)
    for (let child = found.pop(); child; child = found.pop()) waiting.push(child)
  }
  // Only now are all names known, since a name may be used above its declaration.
  for (const reference of references)
    (reference.scope.lookUp(reference.name)?.references ?? scopes.free).push(reference)
  return scopes
}
