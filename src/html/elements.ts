const words = (list: string): ReadonlySet<string> => new Set(list.split(' '))

export const VOID_ELEMENTS = words('area base br col embed hr img input link meta param source track wbr')

/** Their end tag may be left out. */
export const OPTIONAL_END_ELEMENTS = words('p li dt dd option optgroup tr td th thead tbody tfoot rt rp')

/** Their start tag ends an open `<p>`. */
export const ENDS_PARAGRAPH = words(
  'address article aside blockquote details dialog div dl fieldset figure footer form h1 h2 h3 h4 h5 h6 header hr ' +
    'main menu nav ol pre section table ul',
)

/** A parser drops a line break that directly follows their start tag. */
export const FIRST_BREAK_ELEMENTS = words('pre textarea listing')

/** An element that `wrap` may name: not one whose content is code. */
export const ELEMENT_NAME = /^(?!(?:script|style)$)[a-z][a-z\d-]*$/i

export type ScriptKind = 'javascript' | 'json' | 'data'

/** What a `<script>` holds, by its `type`. Unknown types count as code, since a library may run them. */
export function scriptKind(type = ''): ScriptKind {
  const essence = type.split(';')[0].trim().toLowerCase()
  if (/^(?:importmap|speculationrules)$|[/+]json$/.test(essence)) return 'json'
  return /template|html|handlebars|tmpl|^text\/(?:plain|markdown|csv)$/.test(essence) ? 'data' : 'javascript'
}
