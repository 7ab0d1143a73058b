import type { SourceLocation } from '../../diagnostics/source.ts'
import type { Landmark } from '../../html/landmarks.ts'
import type { LexicalScope } from '../analyze/scope.ts'
import type { TreeNode } from '../tree.ts'
import type { Holds, Js, PageState } from './page-state.ts'

export type Emit = (gen: Generator) => void

/** A boolean if it is known at compile time, or else the code that computes it. */
export type Condition = boolean | Js

/** About how much code is written for one value or call. */
const STATEMENT_LENGTH = 100
/** The share of a nested function's length that counts towards the size limit again, for each function around it. */
const COPYING_COST = 0.1

const startsOnLaterLine = (markup: string): boolean => markup.slice(0, Math.max(0, markup.search(/\S/))).includes('\n')

/**
 * Writes one render function, `($$o, $$s) => Promise | undefined`, of an Output and a Scope. In its code, `$$r` is the
 * runtime, and `$$at` is the offset to blame for an error.
 */
export class Generator {
  readonly page: PageState
  readonly holds: Holds = { blocks: new Set(), includes: new Set() }
  /** The Output at this point. */
  out: Js = '$$o'
  /** The Scope at this point, for looking up names that are not `locals`. It may lack those. */
  variables: Js = '$$s'
  /** Variables that a loop has put in JavaScript names. */
  locals: ReadonlyMap<string, Js> = new Map()
  /** For each body with `<?js ?>` around this point, the names that it has in scope here. */
  statements: readonly LexicalScope[]
  /** The keyword that waits for a promise here. `never` is inside the author's own callback, which cannot wait. */
  waiting: 'yield' | 'await' | 'never' = 'yield'
  /** Whether the function may have to wait, and so cannot be a plain one. */
  mayWait = false
  /** At the top of a file: the part of the document that this point is in. */
  part: 'head' | 'body' | undefined
  /** The offset of the markup that is being written. */
  position: number | undefined
  readonly #usedScopes = new Set<Js>()
  readonly #lines: Js[] = []
  /** Whether the last line came from `write`, so that the next markup can be added as its last argument. */
  #takesLiteral = false
  #text = ''
  #textAt: number | undefined
  #anchoredAt: number | undefined
  #landmarks: Landmark[] = []

  constructor(page: PageState, statements: Generator['statements'] = []) {
    this.page = page
    this.statements = statements
  }

  /** The Scope at this point, with all its variables. */
  get scope(): Js {
    this.#usedScopes.add(this.variables)
    return this.variables
  }

  /** Whether any code has needed all the variables of this Scope. */
  hasUsed(scope: Js): boolean {
    return this.#usedScopes.has(scope)
  }

  /** Whether a `<?js ?>` around this point declares the name. */
  hasStatementName(name: string): boolean {
    return this.statements.some((declared) => declared.has(name))
  }

  location(offset: number): SourceLocation {
    return { source: this.page.source, offset }
  }

  /** Writes the nodes of a tag's body. */
  nodes(nodes: TreeNode[]): void {
    this.page.writeNodes(this, nodes)
  }

  /** Literal markup, and the landmarks in it. */
  text(markup: string, landmarks: readonly Landmark[] = []): void {
    for (const landmark of landmarks) this.#landmarks.push({ ...landmark, at: this.#text.length + landmark.at })
    this.#text += markup
  }

  /** Moves `position` to the node. White space is no place for a breakpoint, so it leaves it alone. */
  reach(node: TreeNode): void {
    if (node.type !== 'text') this.position = node.at
    else if (node.anchors) {
      this.#textAt ??= node.anchors.first
      this.position = node.anchors.last
    }
  }

  /** Removes and returns the markup that is waiting to be emitted. */
  takeText(): string {
    if (this.#landmarks.length > 0) this.raw('')
    const text = this.#text
    this.#text = ''
    return text
  }

  /** A statement. */
  line(js: Js): void {
    this.raw(`${js};`)
  }

  /** Emits a call that writes a value. Markup that comes next is passed in the same call. */
  write(method: 'value' | 'plain' | 'escaped' | 'encoded', ...values: Js[]): void {
    this.line(`${this.out}.${method}(${values.join(', ')})`)
    this.#takesLiteral = true
  }

  /** Emits code that need not be a whole statement. Returns its line's index, for `rewrite`. */
  raw(js: Js): number {
    const landmarks = this.#landmarks.splice(0)
    const out = this.page.anchor(this.#textAt) + this.out
    if (landmarks.length > 0) this.#lines.push(`${out}.landmarked(${this.page.literal(this.#text, landmarks)});`)
    else if (this.#text !== '') {
      // Markup that starts on a later line keeps a statement of its own, for a breakpoint to pause on.
      const openCall = this.#takesLiteral && !startsOnLaterLine(this.#text) && this.#lines.pop()?.replace(/\);$/, ', ')
      this.#lines.push(`${openCall || `${out}.literal(`}${this.page.literal(this.#text)});`)
    }
    this.#takesLiteral = false
    this.#text = ''
    this.#textAt = undefined
    return this.#lines.push(this.#anchored(js)) - 1
  }

  /**
   * Adds source-map anchors to a line. Only the first statement at a position gets one, so that a breakpoint pauses
   * once. Braces map to the next offset, so that coverage counts a tag's line as run even if its block is skipped.
   */
  #anchored(js: Js): Js {
    const { page, position } = this
    if (!page.options.anchors || position === undefined || js === '' || js === '{') return js
    const brace = page.anchor(position + 1)
    if (js.startsWith('}')) return brace + js
    const lead = page.anchor(position === this.#anchoredAt ? undefined : position)
    this.#anchoredAt = position
    return lead + js.replace(/\{$/, `${brace}{`)
  }

  /** Replaces a line once the lines after it are known. */
  rewrite(line: number, js: Js): void {
    this.#lines[line] = js
  }

  /** Blames errors in the expression on that offset. */
  at(offset: number, js: Js): Js {
    this.page.spend(STATEMENT_LENGTH, offset)
    return `($$at = ${offset}, ${js})`
  }

  /** Code that waits for the promise and gives its value. */
  resolved(promise: Js): Js {
    if (this.waiting === 'never') return `$$r.cannotWait(${promise})`
    this.mayWait = true
    return `(${this.waiting} ${promise})`
  }

  /** Emits `$$r.name(out, scope, ...rest)`, and a wait if that returns a promise. */
  call(at: number, name: string, ...rest: Js[]): void {
    this.callIn(this.scope, at, name, ...rest)
  }

  callIn(scope: Js, at: number, name: string, ...rest: Js[]): void {
    // Evaluating the arguments may change `$$at`, so the last one sets it back.
    const all = [this.out, scope, ...rest]
    all.push(this.at(at, all.pop() as Js))
    this.line(`if (($$t = $$r.${name}(${all.join(', ')})) !== undefined) ${this.resolved('$$t')}`)
  }

  when(condition: Condition, then: () => void, otherwise?: () => void): void {
    if (typeof condition === 'boolean') {
      // The branch that never runs is still checked, and its blocks are still known.
      if (!condition) this.when('false', then, otherwise)
      else then()
      return
    }
    this.raw(`if (${condition}) {`)
    then()
    if (otherwise) {
      this.raw('} else {')
      otherwise()
    }
    this.raw('}')
  }

  /** Runs `emit` with some of the generator's state changed. */
  with<T>(
    { scope, ...rest }: Partial<Pick<Generator, 'out' | 'scope' | 'locals' | 'waiting' | 'part' | 'statements'>>,
    emit: () => T,
  ): T {
    const changes = scope ? { ...rest, variables: scope } : rest
    const before = Object.fromEntries(Object.keys(changes).map((key) => [key, this[key as keyof typeof changes]]))
    if (changes.out) this.raw('')
    Object.assign(this, changes)
    try {
      return emit()
    } finally {
      if (changes.out) this.raw('')
      Object.assign(this, before)
    }
  }

  /** Sends what `emit` writes to an Output of its own, and gives that Output's name. */
  captured(emit: () => void): Js {
    const out = this.page.name('o')
    this.line(`const ${out} = new $$r.Output()`)
    this.with({ out }, emit)
    return out
  }

  /** Skips code that is in the head when only the body is wanted, and the other way round. */
  inPart(emit: () => void): void {
    const other = this.part === 'head' ? 'body' : 'head'
    this.when(this.part === undefined || `$$part !== '${other}'`, () => this.with({ part: undefined }, emit))
  }

  /** Records that a nested function's blocks and includes are inside this function too. */
  adopt({ blocks, includes }: Holds): void {
    for (const index of blocks) this.holds.blocks.add(index)
    for (const index of includes) this.holds.includes.add(index)
  }

  /** `start` is where the function's markup starts, if that is not inside the tag at `at`. */
  finish(at: number, start = at + 1): Js {
    this.raw('')
    const lines = this.#lines.filter((line) => line !== '').join('\n')
    this.page.spend(lines.length * COPYING_COST, at)
    const [first, last] = [start, (this.position ?? start) + 1].map((offset) => this.page.anchor(offset))
    const body = `{\n${first}let $$at = ${at}, $$t, $$u;\ntry {\n${lines}\n} catch ($$e) { throw $$r.fail($$e, $$s, $$at) }\n${last}}`
    if (this.waiting === 'await') return `${first}async ($$o, $$s, $$part) => ${body}`
    return this.mayWait
      ? `$$r.driven(${first}function* ($$o, $$s, $$part) ${body})`
      : `${first}($$o, $$s, $$part) => ${body}`
  }
}

export const not = (condition: Condition): Condition =>
  typeof condition === 'boolean' ? !condition : `!(${condition})`

export function all(...conditions: Condition[]): Condition {
  const open = conditions.filter((condition) => condition !== true)
  if (open.includes(false)) return false
  return open.length === 0 || open.map((condition) => `(${condition})`).join(' && ')
}

export const any = (...conditions: Condition[]): Condition => not(all(...conditions.map(not)))
