/**
 * Every attribute that is not plain text, by the language of its value. `object.data` is `data` on `<object>` only.
 * The rest of the HTML standard's attributes are text, including those whose keywords are `true` and `false`, such as
 * `draggable`, and those that look like URLs but are never fetched, such as `itemid` and `usemap`.
 */
const NAMES = {
  /** Present or absent. */
  boolean: `allowfullscreen async autofocus autoplay checked controls default defer disabled disablepictureinpicture
    disableremoteplayback formnovalidate headingreset hidden iframe.credentialless inert input.alpha input.switch
    input.webkitdirectory ismap itemscope loop multiple muted nomodule novalidate open playsinline readonly required
    reversed selected shadowrootclonable shadowrootcustomelementregistry shadowrootdelegatesfocus shadowrootserializable`,
  /** Bare, or with a value. */
  flag: 'capture crossorigin download popover preload sandbox',
  /** Words with spaces between. */
  tokens: `accesskey aria-controls aria-describedby aria-details aria-flowto aria-labelledby aria-owns autocomplete
    blocking class itemprop itemref itemtype link.sizes output.for part rel role td.headers th.headers`,
  datetime: 'datetime',
  /** Read according to the control's `type`. */
  'control-value': 'input.max input.min input.value',
  // SVG animation can write its values into an `href`.
  url: `action cite codebase formaction href longdesc manifest object.data src xlink:href xml:base
    animate.by animate.from animate.to set.by set.from set.to`,
  'image-url': `background feimage.href feimage.xlink:href icon image.href image.xlink:href img.src input.src link.href
    poster`,
  srcset: 'imagesrcset srcset',
  ping: 'ping',
  keyframes: 'animate.values set.values',
  /** Read according to `http-equiv` and `name`. */
  'meta-content': 'meta.content',
  style: 'style',
  srcdoc: 'srcdoc',
  code: 'hx-headers hx-live hx-request hx-vals hx-vars include-vals',
  'htmx-url': `hx-action hx-delete hx-get hx-multipart-connect hx-patch hx-post hx-push-url hx-put hx-query
    hx-replace-url hx-sse-connect sse-connect`,
  'socket-url': 'hx-ws-connect ws-connect',
  connect: 'hx-sse hx-ws',
  'htmx-confirm': 'hx-confirm',
  'htmx-trigger': 'hx-multipart-close hx-trigger',
  'htmx-handlers': 'hx-on',
  'htmx-options': 'hx-boost hx-config',
}

export type AttributeKind = keyof typeof NAMES | 'text'

const KINDS = new Map(
  Object.entries(NAMES).flatMap(([kind, names]) => names.split(/\s+/).map((name) => [name, kind as AttributeKind])),
)

/** Families of names. The first match counts. */
const PATTERNS: Array<[RegExp, AttributeKind]> = [
  [/^hx-status-/, 'htmx-options'],
  // Alpine's directives that hold no code. After a colon, as in `x-target:dynamic`, most of them do.
  [/^x-(?:autofocus|cloak|collapse|ignore|mask|merge|ref|sync|target|teleport)(?:\.[^:]*)?$/, 'text'],
  [/^x-(?:transition(?:[:.]|$)|sort:(?:group|handle|ignore)$|(?:apple|moz|ms|webkit)-)/, 'text'],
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
