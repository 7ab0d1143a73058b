import { rawBodyLost } from '../../diagnostics/request-errors.ts'
import { CLEARABLE_FIELD, DEFAULTS_FIELD } from '../../html/forms/fields.ts'
import type { Params } from '../page-type.ts'
import { type Fields, NOTHING_SUBMITTED, parseQuery, type Submitted } from './fields.ts'

function toParams(...sources: Fields[]): Params {
  const params: Params = Object.create(null)
  for (const fields of sources) for (const [name, value] of fields) if (name !== CLEARABLE_FIELD) params[name] = value
  return params
}

type ByName = ReadonlyMap<string, string[]>

function byName(fields: Fields): ByName {
  const values = new Map<string, string[]>()
  for (const [name, value] of fields) if (!values.get(name)?.push(value)) values.set(name, [value])
  return values
}

const stateIn = (sent: ByName, name: string): string[] | undefined =>
  sent.get(name) ?? (sent.get(CLEARABLE_FIELD)?.includes(name) ? [] : undefined)

/** Only the `<defaults>` button's field, if that button sent the form. */
function defaultsButtonIn(fields: Fields): Fields | undefined {
  const button = fields.find(([name]) => name === DEFAULTS_FIELD)
  return button && [button]
}

/** A request's parameters. Nothing is parsed until it is asked for. */
export class Input {
  readonly submitted: Submitted
  /** Whether form controls show their defaults. */
  isReset: boolean
  readonly #search: string
  readonly #route: Fields
  #queryFields: Fields | undefined
  #params: Params | undefined
  #query: Params | undefined
  #form: Params | undefined
  #byName: { query: ByName; form: ByName } | undefined

  constructor(url: string, submitted: Submitted, routeParams: Record<string, string> | undefined) {
    const mark = url.indexOf('?')
    this.#search = mark === -1 ? '' : url.slice(mark + 1)
    const button = defaultsButtonIn(submitted.fields)
    this.submitted = button ? { ...NOTHING_SUBMITTED, fields: button } : submitted
    this.isReset = button !== undefined
    this.#route = routeParams ? Object.entries(routeParams) : []
  }

  get params(): Params {
    this.#params ??= this.#withBody(this.#fromQuery(), this.#route)
    return this.#params
  }

  get query(): Params {
    this.#query ??= toParams(this.#fromQuery())
    return this.#query
  }

  get form(): Params {
    this.#form ??= this.#withBody([], [])
    return this.#form
  }

  get rawBody(): Buffer {
    // Throw, since an empty Buffer would be mistaken for the body when a signature is checked.
    if (this.submitted.raw === null) throw rawBodyLost()
    return this.submitted.raw ?? Buffer.alloc(0)
  }

  multi(name: string): string[] {
    if (name === CLEARABLE_FIELD) return []
    const { query, form } = this.#sent()
    const route = this.#route.filter(([key]) => key === name).map(([, value]) => value)
    return [...(query.get(name) ?? []), ...(form.get(name) ?? []), ...route]
  }

  /** Every name's values, from the source that wins in `params`. A cleared group has none. */
  all(): Map<string, readonly string[]> {
    const { query, form } = this.#sent()
    const all = new Map<string, readonly string[]>()
    for (const sent of [query, form]) {
      for (const name of [...sent.keys(), ...(sent.get(CLEARABLE_FIELD) ?? [])]) all.set(name, sent.get(name) ?? [])
    }
    for (const [name, value] of this.#route) all.set(name, [value])
    all.delete(CLEARABLE_FIELD)
    return all
  }

  /** What a form control should show: its values, none if it was cleared, or undefined for its default. */
  stateOf(name: string): readonly string[] | undefined {
    if (this.isReset) return undefined
    // A form with no `action` posts to the address that it came from, whose query is then out of date.
    const { query, form } = this.#sent()
    return stateIn(form, name) ?? stateIn(query, name)
  }

  /** The body's fields, which win over those `before` and lose to those `after`. Aliases can be read, but are not listed. */
  #withBody(before: Fields, after: Fields): Params {
    const { fields, aliases } = this.submitted
    const params = toParams(before, fields, after)
    for (const [name, value] of aliases ?? []) {
      const isTaken = after.some(([other]) => other === name)
      if (!isTaken) Object.defineProperty(params, name, { value, writable: true, configurable: true })
    }
    return params
  }

  #fromQuery(): Fields {
    if (this.#queryFields) return this.#queryFields
    const fields = parseQuery(this.#search)
    this.#queryFields = defaultsButtonIn(fields) ?? fields
    return this.#queryFields
  }

  #sent(): { query: ByName; form: ByName } {
    if (this.#byName) return this.#byName
    const { fields, aliases = [] } = this.submitted
    this.#byName = { query: byName(this.#fromQuery()), form: byName([...fields, ...aliases]) }
    return this.#byName
  }
}
