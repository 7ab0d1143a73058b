import { WebDyneError } from '../../extension-api.ts'

export const takesNoOptions = (): WebDyneError =>
  new WebDyneError('invalid-option', '`validation()` takes no options', {
    hint: 'Give the schema to `self.validate(schema)`.',
  })

export const notASchema = (): WebDyneError =>
  new WebDyneError('not-a-schema', '`validate()` needs a Standard Schema', {
    hint: 'Pass one such as `z.object({ … })`, after `npm install zod` (3.24 or later) or `npm install valibot`.',
  })

export const badVerdict = (): WebDyneError =>
  new WebDyneError('not-a-schema', 'The schema gave neither `{ value }` nor `{ issues }`')

export const badFieldError = (): WebDyneError =>
  new WebDyneError('bad-argument', "`addFieldError()` needs a field's name and a message", {
    hint: "For a message that belongs to no field, the name is `''`.",
  })

export const fieldTooDeep = (name: string, limit: number): WebDyneError =>
  new WebDyneError('bad-field-name', `The field \`${name.slice(0, 40)}…\` nests more than ${limit} deep`, {
    status: 400,
  })

export const unnumberedRows = (name: string): WebDyneError =>
  new WebDyneError('bad-field-name', `The field \`${name.slice(0, 80)}\` does not say which row it is in`, {
    status: 400,
    hint: 'Number the rows, as in `rows[0][sku]`.',
  })
