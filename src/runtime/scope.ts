import { abandoned } from '../diagnostics/run-errors.ts'
import type { SourceLocation } from '../diagnostics/source.ts'
import { isHtml } from '../html/html.ts'
import type { Exchange } from './exchange.ts'
import type { LinkedPage } from './linked-page.ts'
import type { Vars } from './page-type.ts'
import { Queues } from './queues.ts'
import type { Fragments } from './tags/sections.ts'
import type { Render, Template } from './template.ts'

/** One render of one document. */
export class Run {
  readonly exchange: Exchange
  /** Undefined for the extensions' own, which outlasts any page. */
  readonly epoch: number | undefined
  isDocumentOpen = false
  isFormOpen = false
  /** Set while a partial request looks for its sections. */
  fragments: Fragments | undefined = undefined
  /** In a shared render: the visitor's variables, which it must not read. */
  hidden: Scope | undefined = undefined

  constructor(exchange: Exchange, epoch: number | undefined) {
    this.exchange = exchange
    this.epoch = epoch
  }

  get isAbandoned(): boolean {
    return this.epoch !== undefined && this.epoch !== this.exchange.epoch
  }

  /** No more of a page's code starts once it has left, failed or run out of time. */
  assertLive(): void {
    if (this.isAbandoned) throw abandoned()
    if (this.exchange.outcome !== undefined) throw this.exchange.outcome
  }
}

/** A file as one run has reached it. */
export class Unit {
  run: Run
  readonly template: Template
  readonly assembly: LinkedPage
  readonly includer: Unit | undefined
  readonly depth: number
  /** Blocks, by index, that have been made anew to see the names of a `<?js ?>`. */
  closures: Record<number, Render | undefined> | undefined = undefined
  isInSection: boolean

  constructor(run: Run, template: Template, assembly: LinkedPage, includer?: Unit) {
    this.run = run
    this.template = template
    this.assembly = assembly
    this.includer = includer
    this.depth = includer ? includer.depth + 1 : 0
    this.isInSection = includer?.isInSection ?? false
  }

  /** The same file with something changed. */
  but(changes: Partial<Pick<Unit, 'run' | 'closures' | 'isInSection'>>): Unit {
    return Object.assign(new Unit(this.run, this.template, this.assembly, this.includer), this, changes)
  }
}

export const NO_VARS: Vars = Object.freeze({})

/** The fields of a value that can supply variables. */
export function fieldsOf(value: unknown): Vars {
  if (typeof value !== 'object' || value === null) return NO_VARS
  // Rows are plain objects. A field named `constructor` only sends one the long way round.
  if (value.constructor === Object) return value as Vars
  if (value instanceof Map) return Object.fromEntries(value)
  return Array.isArray(value) || isHtml(value) ? NO_VARS : (value as Vars)
}

/** What is in force at one point of a render. */
export class Scope {
  vars: Vars
  /** Holds the variables that these hide. */
  parent: Scope | undefined
  readonly unit: Unit
  readonly queues: Queues

  constructor(vars: Vars, parent: Scope | undefined, unit: Unit, queues: Queues) {
    this.vars = vars
    this.parent = parent
    this.unit = unit
    this.queues = queues
  }

  /** The top of a document. */
  static root(exchange: Exchange, assembly: LinkedPage, parent: Scope | undefined): Scope {
    const unit = new Unit(new Run(exchange, exchange.epoch), assembly.root, assembly)
    return new Scope(NO_VARS, parent, unit, new Queues())
  }

  get run(): Run {
    return this.unit.run
  }

  with(vars: Vars): Scope {
    return new Scope(vars, this, this.unit, this.queues)
  }

  withFields(value: unknown): Scope {
    return this.with(fieldsOf(value))
  }

  in(unit: Unit, queues = this.queues): Scope {
    return new Scope(this.vars, this.parent, unit, queues)
  }

  location(offset: number): SourceLocation {
    return { source: this.unit.template.source, offset }
  }
}
