import type { Params } from '../page-type.ts'
import { type Fields, parseQuery, type Submitted } from './fields.ts'

/** Names the controls that are on by default, so that one that is cleared can be told from one that was not sent. */
export const CLEARABLE_FIELD = '.cgifields'

function toParams(...sources: Fields[]): Params {
  const params: Params = Object.create(null)
  for (const fields of sources) for (const [name, value] of fields) if (name !== CLEARABLE_FIELD) params[name] = value
  return params
}

/** A request's parameters. Nothing is parsed until it is asked for. */
export class Input {
  readonly submitted: Submitted
  /** Whether form controls show their defaults. */
  isReset = false
  readonly #search: string
  readonly #route: Fields
  #queryFields: Fields | undefined
  #params: Params | undefined
  #query: Params | undefined
  #form: Params | undefined
  #byName: Map<string, string[]> | undefined

  constructor(url: string, submitted: Submitted, routeParams: Record<string, string> | undefined) {
    const mark = url.indexOf('?')
    this.#search = mark === -1 ? '' : url.slice(mark + 1)
    this.submitted = submitted
    this.#route = routeParams ? Object.entries(routeParams) : []
  }

  get params(): Params {
    this.#params ??= toParams(this.#fromQuery(), this.submitted.fields, this.#route)
    return this.#params
  }

  get query(): Params {
    this.#query ??= toParams(this.#fromQuery())
    return this.#query
  }

  get form(): Params {
    this.#form ??= toParams(this.submitted.fields)
    return this.#form
  }

  multi(name: string): string[] {
    if (name === CLEARABLE_FIELD) return []
    return [...(this.#sent().get(name) ?? []), ...this.#route.filter(([key]) => key === name).map(([, value]) => value)]
  }

  /** What a form control should show: its values, none if it was cleared, or undefined for its default. */
  stateOf(name: string): readonly string[] | undefined {
    if (this.isReset) return undefined
    const sent = this.#sent()
    return sent.get(name) ?? (sent.get(CLEARABLE_FIELD)?.includes(name) ? [] : undefined)
  }

  #fromQuery(): Fields {
    this.#queryFields ??= parseQuery(this.#search)
    return this.#queryFields
  }

  #sent(): Map<string, string[]> {
    if (this.#byName) return this.#byName
    this.#byName = new Map()
    for (const [name, value] of [...this.#fromQuery(), ...this.submitted.fields]) {
      if (!this.#byName.get(name)?.push(value)) this.#byName.set(name, [value])
    }
    return this.#byName
  }
}
