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

export const BOOLEAN_ATTRIBUTES = words(
  'allowfullscreen async autofocus autoplay checked controls default defer disabled formnovalidate hidden inert ' +
    'ismap itemscope loop multiple muted nomodule novalidate open playsinline readonly required reversed selected',
)

const URL_ATTRIBUTES = words(
  'href src action formaction cite poster background manifest longdesc codebase icon xlink:href xml:base ' +
    'hx-get hx-post hx-put hx-patch hx-delete hx-action hx-push-url hx-replace-url ' +
    'sse-connect ws-connect hx-sse:connect hx-ws:connect',
)

const CODE_ATTRIBUTE = /^(?:on|hx-on|hx-(?:vals|vars|headers|request|config)\b|x-|v-|@|:)/

export type AttributeKind = 'text' | 'url' | 'code' | 'style' | 'srcdoc'

/** The language of an attribute's value. Both names are in lower case. */
export function attributeKind(element: string, attribute: string): AttributeKind {
  const name = attribute.replace(/^data-(?=hx-)/, '').replace(/^(hx-.*?)(?::inherited|:append)+$/, '$1')
  if (URL_ATTRIBUTES.has(name) || (element === 'object' && name === 'data')) return 'url'
  // SVG animation can write these into an href.
  if ((element === 'set' || element === 'animate') && /^(?:to|from|by|values)$/.test(name)) return 'url'
  if (CODE_ATTRIBUTE.test(name)) return 'code'
  return name === 'style' || name === 'srcdoc' ? name : 'text'
}

export type ScriptKind = 'javascript' | 'json' | 'data'

/** What a `<script>` holds, by its `type`. Unknown types count as code, since a library may run them. */
export function scriptKind(type = ''): ScriptKind {
  const essence = type.split(';')[0].trim().toLowerCase()
  if (/^(?:importmap|speculationrules)$|[/+]json$/.test(essence)) return 'json'
  return /template|html|handlebars|tmpl|^text\/(?:plain|markdown|csv)$/.test(essence) ? 'data' : 'javascript'
}
