/** The language of an attribute's value, which decides how a value is escaped there. */
export type AttributeKind =
  | 'text'
  | 'boolean'
  | 'url'
  | 'style'
  | 'srcdoc'
  | 'code'
  | 'htmx-url'
  | 'htmx-confirm'
  | 'htmx-trigger'
  | 'htmx-handlers'
  | 'htmx-options'

/** Every attribute that is not plain text. `object.data` is `data` on `<object>` only. */
const NAMES: Partial<Record<AttributeKind, string>> = {
  boolean: `allowfullscreen async autofocus autoplay checked controls default defer disabled formnovalidate hidden inert
    ismap itemscope loop multiple muted nomodule novalidate open playsinline readonly required reversed selected`,
  // SVG animation can write its values into an `href`.
  url: `action background cite codebase formaction href icon longdesc manifest object.data poster src xlink:href xml:base
    animate.by animate.from animate.to animate.values set.by set.from set.to set.values`,
  style: 'style',
  srcdoc: 'srcdoc',
  code: 'hx-headers hx-live hx-request hx-vals hx-vars include-vals',
  'htmx-url': `hx-action hx-delete hx-get hx-multipart-connect hx-patch hx-post hx-push-url hx-put hx-query
    hx-replace-url hx-sse-connect hx-ws-connect sse-connect ws-connect`,
  'htmx-confirm': 'hx-confirm',
  'htmx-trigger': 'hx-multipart-close hx-trigger',
  'htmx-handlers': 'hx-on',
  'htmx-options': 'hx-boost hx-config',
}

const KINDS = new Map(
  Object.entries(NAMES).flatMap(([kind, names]) => names.split(/\s+/).map((name) => [name, kind as AttributeKind])),
)

/** Families of names. The first match counts. */
const PATTERNS: Array<[RegExp, AttributeKind]> = [
  [/^hx-status-/, 'htmx-options'],
  [/^(?:on|hx-on|hx-live-|x-|v-|@|:)/, 'code'],
  // Alpine, with the prefix that its manual suggests for valid HTML.
  [/^data-x-(?:bind|data|effect|for|html|id|if|init|model|modelable|on|show|text)(?:[:.]|$)/, 'code'],
]

/** htmx takes `data-` before a name, `:inherited` and `:append` after it, and another character for the colon. */
function canonicalName(name: string): string {
  const htmxName = /^(?:data-)?((?:hx-|sse-|ws-|include-vals).*)/s.exec(name)?.[1]
  if (htmxName === undefined || htmxName.startsWith('hx-on')) return htmxName ?? name
  return htmxName.replace(/[^a-z\d]/g, '-').replace(/(?:-inherited)?(?:-append)?$/, '')
}

/** Both names are in lower case. */
export function attributeKind(element: string, attribute: string): AttributeKind {
  const name = canonicalName(attribute)
  const kind =
    KINDS.get(`${element}.${name}`) ??
    (name.includes('.') ? undefined : KINDS.get(name)) ??
    PATTERNS.find(([pattern]) => pattern.test(name))?.[1]
  // htmx joins it to an ancestor's question, which may be `js:` code.
  if (kind === 'htmx-confirm' && attribute.endsWith('append')) return 'code'
  return kind ?? 'text'
}

/** Whether the whole attribute is JavaScript or JSON. */
export const isCode = (kind: AttributeKind): boolean => kind === 'code' || kind === 'htmx-handlers'
