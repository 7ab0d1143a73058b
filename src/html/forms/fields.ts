import { wholeAttribute } from '../attribute.ts'

/** Names the controls that are on by default, so that one that is cleared can be told from one that was not sent. */
export const CLEARABLE_FIELD = '.cgifields'

/** The name of the `<defaults>` button. A form that it submits loses its other fields. */
export const DEFAULTS_FIELD = '.defaults'

const KEEPS_ITS_VALUE = /^(?:password|hidden|file|checkbox|radio|submit|reset|button|image)$/i

/** Whether an `<input>` of this type may show what was submitted as its `value`. */
export const showsInput = (type: string): boolean => !KEEPS_ITS_VALUE.test(type)

/** The markup of these attributes, but for those whose lower-case names are `taken`. */
export function otherAttributes(element: string, attributes: object, taken: readonly string[]): string {
  const written = new Set(taken)
  let markup = ''
  for (const [name, value] of Object.entries(attributes)) {
    if (!written.has(name.toLowerCase())) markup += wholeAttribute(element, name, value)
    written.add(name.toLowerCase())
  }
  return markup
}
