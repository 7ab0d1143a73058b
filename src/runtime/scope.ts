import { abandoned } from '../diagnostics/run-errors.ts'
import type { SourceLocation } from '../diagnostics/source.ts'
import { isHtml } from '../html/html.ts'
import type { Context } from './context.ts'
import type { LinkedFile } from './linked-page.ts'
import type { Vars } from './page-type.ts'
import { Queues } from './queues.ts'
import type { Fragments } from './tags/sections.ts'
import type { Render } from './template.ts'

/** What all the scopes of one page or layout share while it renders. */
export interface DocumentState {
  /** The request's epoch when the render began. Undefined for the extensions' scope, which outlasts any page. */
  readonly epoch: number | undefined
  /** Whether `<start_html>` has opened a document that is not closed yet. */
  isOpen: boolean
  isFormOpen: boolean
  /** For each name that was sent more than once, how many controls of the open form have had their value. */
  turns: Map<string, number> | undefined
  /** Set while a partial request looks for its sections. */
  fragments: Fragments | undefined
}

const documentState = (epoch: number | undefined): DocumentState => ({
  epoch,
  isOpen: false,
  isFormOpen: false,
  turns: undefined,
  fragments: undefined,
})

export const NO_VARS: Vars = Object.freeze({})

/** The fields of a value that can supply variables. */
export function fieldsOf(value: unknown): Vars {
  if (typeof value !== 'object' || value === null) return NO_VARS
  // A fast path for plain objects. One with a field named `constructor` takes the slow path, with the same result.
  if (value.constructor === Object) return value as Vars
  if (value instanceof Map) return Object.fromEntries(value)
  return Array.isArray(value) || isHtml(value) ? NO_VARS : (value as Vars)
}

/** Where a component was used, and the fills that it was given. */
export interface Caller {
  scope: Scope
  /** Parallel to `fills`, in which a fill whose `if` is false is undefined. */
  names: ReadonlyArray<{ name: string }>
  fills: ReadonlyArray<Render | undefined> | undefined
}

/** The variables in force at one point of a render, and the file that is being rendered there. */
export class Scope {
  // A Scope is made for each row. `declare` avoids setting every field to undefined before the constructor sets it.
  declare vars: Vars
  /** The next scope to search for a variable. */
  declare parent: Scope | undefined
  /** Whether the variables are the fields of a row or the like, which may lack one that the others have. */
  declare isData: boolean
  declare readonly ctx: Context
  declare readonly document: DocumentState
  declare file: LinkedFile
  /** The scope of the `<include>` that led to this file. */
  declare includer: Scope | undefined
  /** Set inside a component. */
  declare caller: Caller | undefined
  /** How many includes and components lead to the file. */
  declare depth: number
  declare queues: Queues
  /** Replacements for the file's named blocks, by index: closures that can see the names of a `<?js ?>`. */
  declare closures: Record<number, Render | undefined> | undefined
  declare isInSection: boolean

  /** Copies everything from `from` but its variables. */
  constructor(from: Surroundings, vars: Vars, parent: Scope | undefined, isData = false) {
    this.vars = vars
    this.parent = parent
    this.isData = isData
    this.ctx = from.ctx
    this.document = from.document
    this.file = from.file
    this.includer = from.includer
    this.caller = from.caller
    this.depth = from.depth
    this.queues = from.queues
    this.closures = from.closures
    this.isInSection = from.isInSection
  }

  /** The top of a page or layout, or of a render for the cache. */
  static root(ctx: Context, file: LinkedFile, parent?: Scope, document = documentState(ctx.epoch)): Scope {
    const queues = new Queues()
    const top = {
      ctx,
      document,
      file,
      includer: undefined,
      caller: undefined,
      depth: 0,
      queues,
      closures: undefined,
      isInSection: false,
    }
    return new Scope(top, NO_VARS, parent)
  }

  static forHooks(ctx: Context): Scope {
    return Scope.root(ctx, ctx.site.noPage, undefined, documentState(undefined))
  }

  get isAbandoned(): boolean {
    const { epoch } = this.document
    return epoch !== undefined && epoch !== this.ctx.epoch
  }

  /** No more of a page's code starts once it has left, failed or run out of time. */
  assertLive(): void {
    if (this.isAbandoned) throw abandoned()
    if (this.ctx.outcome !== undefined) throw this.ctx.outcome
  }

  /** A shallow copy, for the caller to change. */
  copy(): Scope {
    return new Scope(this, this.vars, this.parent, this.isData)
  }

  with(vars: Vars): Scope {
    return new Scope(this, vars, this)
  }

  withFields(value: unknown): Scope {
    return new Scope(this, fieldsOf(value), this, true)
  }

  /** The top of a file that is included here. Without variables of its own it adds no layer, so look-ups stay short. */
  include(file: LinkedFile, vars: Vars): Scope {
    const scope = vars === NO_VARS ? this.copy() : new Scope(this, vars, this, true)
    scope.file = file
    scope.includer = this
    scope.depth++
    scope.closures = undefined
    return scope
  }

  /** The top of a component that is used here. It sees none of these variables, handlers or blocks. */
  component(file: LinkedFile, caller: Caller): Scope {
    const scope = new Scope(this, NO_VARS, undefined)
    scope.file = file
    scope.includer = scope.closures = undefined
    scope.caller = caller
    scope.depth++
    if (file.page.blocksByName.size > 0) scope.queues = new Queues()
    return scope
  }

  /** The scope that a fill renders in: the variables and file of the component's caller, but this request and depth. */
  inCaller(): Scope {
    const { scope: caller } = this.caller as Caller
    const scope = new Scope(this, caller.vars, caller.parent, caller.isData).moveTo(caller)
    scope.queues = caller.queues
    scope.depth = this.depth
    scope.isInSection = this.isInSection
    return scope
  }

  /** Moves this scope to the file that another is in. A shared render must not see a visitor's `<?js ?>` names or fills. */
  moveTo(other: Scope): this {
    const isCutOff = this.ctx.isShared && other.ctx !== this.ctx
    this.caller = isCutOff ? undefined : other.caller
    this.file = other.file
    this.includer = other.includer
    this.depth = other.depth
    this.closures = isCutOff ? undefined : other.closures
    this.isInSection = other.isInSection
    return this
  }

  /** This scope, and those that included its file, innermost first. */
  *includers(): Generator<Scope> {
    for (let scope: Scope | undefined = this; scope; scope = scope.includer) yield scope
  }

  location(offset: number): SourceLocation {
    return { source: this.file.template.source, offset }
  }
}

type Surroundings = Pick<
  Scope,
  'ctx' | 'document' | 'file' | 'includer' | 'caller' | 'depth' | 'queues' | 'closures' | 'isInSection'
>
