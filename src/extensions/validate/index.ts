import { type CustomTag, type Extension, html, type Page } from '../../extension-api.ts'
import { badFieldError, notASchema, takesNoOptions } from './errors.ts'
import { checkRequest } from './input.ts'
import { messagesOf } from './messages.ts'
import { check, isSchema, keysOf, type Schema } from './schema.ts'

declare module '../../index.ts' {
  interface Page {
    /**
     * Checks the request's parameters, or `data` if it is given. Gives the schema's output, or undefined with status
     * 422 (200 on a partial request or a boosted form). Needs `validation()`.
     */
    validate<Output>(schema: Schema<Output>, data?: unknown): Promise<Output | undefined>
    /** Fails a field as `validate` does. The name `''` stands for no field. */
    addFieldError(name: string, message: string): void
    /** The messages so far, by the field's name or dotted path. */
    readonly fieldErrors: Record<string, string[] | undefined>
    add_field_error: this['addFieldError']
    readonly field_errors: this['fieldErrors']
  }
}

/** ARIA does not allow `aria-invalid` on these. */
const NOT_FILLED_IN = new Set(['hidden', 'submit', 'reset', 'image_button'])

function refuse(self: Page): undefined {
  // htmx 2 does not swap a 422.
  if (!self.partial && self.context.requestHeader('hx-boosted') !== 'true') self.status(422)
}

const members: Pick<Page, 'validate' | 'addFieldError' | 'fieldErrors'> & ThisType<Page> = {
  async validate<Output>(schema: Schema<Output>, ...data: unknown[]) {
    if (!isSchema(schema)) throw notASchema()
    // The `<defaults>` button submits nothing, which is no mistake of the visitor's.
    if (data.length === 0 && '.defaults' in (this.context.method === 'GET' ? this.query : this.form)) return undefined
    const verdict = await (data.length > 0 ? check(schema, data[0]) : checkRequest(this, schema))
    if (!verdict.issues) return verdict.value
    const messages = messagesOf(this)
    for (const issue of verdict.issues) messages.add(keysOf(issue).join('.'), String(issue.message))
    return refuse(this)
  },

  addFieldError(name, message) {
    if (typeof name !== 'string' || typeof message !== 'string') throw badFieldError()
    messagesOf(this).add(name, message)
    refuse(this)
  },

  get fieldErrors() {
    return messagesOf(this as Page).toRecord()
  },
}

const fieldError: CustomTag = {
  body: false,
  optional: ['name', 'id', 'class'],
  render(self, attributes) {
    const name = String(attributes.name?.value ?? '')
    const messages = messagesOf(self)
    const message = name === '' ? messages.general().join('\n') || undefined : messages.first(name)
    if (message === undefined) return undefined
    const lines = message.split('\n').map((line, index) => (index === 0 ? line : html`<br>${line}`))
    return html`<small class="${attributes.class?.value ?? 'field-error'}" id="${attributes.id?.value}">${lines}</small>`
  },
}

/**
 * Adds `self.validate(schema)` and `<field_error name>`, and marks the controls of fields that fail.
 *
 * @example
 * async function before(self) {
 *   const order = self.method === 'POST' && (await self.validate(Order))
 *   if (order) self.redirect(`/orders/${await save(order)}`)
 * }
 */
export function validation(): Extension
export function validation(options?: unknown): Extension {
  if (options !== undefined && (typeof options !== 'object' || Object.keys(options ?? {}).length > 0))
    throw takesNoOptions()
  return {
    name: 'validation',
    single: true,
    members,
    tags: { field_error: fieldError },
    controlAttributes: ({ tag, name }, self) =>
      name === '' || NOT_FILLED_IN.has(tag) || messagesOf(self).first(name) === undefined
        ? undefined
        : { 'aria-invalid': 'true' },
  }
}
