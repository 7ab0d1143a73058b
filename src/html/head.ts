import { wholeAttribute } from './attribute.ts'
import { attributeKind } from './attribute-kinds.ts'
import { escapeHtml } from './escape.ts'
import { Raw } from './html.ts'
import { BLOCKED_URL, hasSafeScheme } from './url.ts'
import { toArray, toEntries, toText } from './values.ts'

/* The head that `<start_html>` writes. */

export const DEFAULT_TITLE = 'Untitled Document'
export const DEFAULT_CHARSET = '<meta charset="UTF-8">'
export const DEFAULT_VIEWPORT = '<meta name="viewport" content="width=device-width, initial-scale=1.0">'

export const ATTRIBUTE_NAME = /^[a-z][\w:-]*$/i

/** A `<meta>` tag, and the key of its landmark. */
export interface MetaTag {
  markup: string
  key: string | undefined
  isDefault?: boolean
}

const DEFAULT_TAGS: MetaTag[] = [
  { markup: DEFAULT_CHARSET, key: 'charset', isDefault: true },
  { markup: DEFAULT_VIEWPORT, key: 'meta viewport', isDefault: true },
]

/** The name under which a page's metadata replaces a layout's. The attributes' names are in lower case. */
export function metadataKey(element: string, attributes: ReadonlyMap<string, string>): string | undefined {
  const value = (name: string) => attributes.get(name)?.trim().toLowerCase()
  if (element === 'title') return 'title'
  if (element === 'link') return value('rel')?.split(/\s+/).includes('canonical') ? 'canonical' : undefined
  if (element !== 'meta') return undefined
  if (attributes.has('charset') || value('http-equiv') === 'content-type') return 'charset'
  const name = value('name') ?? value('property')
  return name && `meta ${name}`
}

/** The charset and the viewport, unless their keys are `given` elsewhere, and a `<meta>` for each entry. */
export function metaTags(meta: unknown, given: string[]): MetaTag[] {
  const tags = toEntries(meta).map(([entryKey, content]): MetaTag => {
    const text = toText(entryKey)
    const [, attribute = 'name', name = text] = /^(name|property|http-equiv|itemprop)=(.*)$/is.exec(text) ?? []
    const key = text === 'charset' ? text : metadataKey('meta', new Map([[attribute.toLowerCase(), name]]))
    if (content === null || content === undefined) return { markup: '', key }
    if (text === 'charset') return { markup: `<meta${wholeAttribute('meta', text, content)}>`, key }
    const sibling = (other: string) => (other === attribute.toLowerCase() ? [name] : undefined)
    return {
      markup: `<meta ${attribute}="${escapeHtml(name)}"${wholeAttribute('meta', 'content', content, sibling)}>`,
      key,
    }
  })
  const defaults = DEFAULT_TAGS.filter(({ key = '' }) => !given.includes(key) && !tags.some((tag) => tag.key === key))
  return [...defaults, ...tags]
}

/** An attribute of a `<link>` or `<script>` whose name came from a value. Unless trusted, it cannot hold code or a URL. */
export function linkAttribute(name: unknown, value: unknown, isTrusted = name instanceof Raw): string {
  const key = toText(name)
  const isInert = /^(?:text|boolean|flag|tokens)$/.test(attributeKind('link', key.toLowerCase()))
  if (!ATTRIBUTE_NAME.test(key) || !(isTrusted || isInert)) return ''
  return value === true ? ` ${key}` : ` ${key}="${escapeHtml(toText(value))}"`
}

/** A value such as `app.js#defer&integrity=…`, as attributes. */
function urlAttributes(name: string, url: unknown): string {
  const text = toText(url)
  if (!(url instanceof Raw) && !hasSafeScheme(text)) return ` ${name}="${BLOCKED_URL}"`
  const hash = text.includes('#') ? text.indexOf('#') : text.length
  const extras = text
    .slice(hash + 1)
    .split('&')
    .map((pair) => {
      const [key, ...rest] = pair.split('=')
      return linkAttribute(key, rest.length === 0 || rest.join('='), url instanceof Raw)
    })
  return ` ${name}="${escapeHtml(text.slice(0, hash))}"${extras.join('')}`
}

const urlsIn = (urls: unknown): unknown[] =>
  toArray(urls)
    .flat()
    .filter((url) => toText(url) !== '')

export const styleTags = (urls: unknown): string =>
  urlsIn(urls)
    .map((url) => `<link rel="stylesheet"${urlAttributes('href', url)}>`)
    .join('')

export const scriptTags = (urls: unknown): string =>
  urlsIn(urls)
    .map((url) => `<script${urlAttributes('src', url)}></script>`)
    .join('')
