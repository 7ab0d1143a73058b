import { wholeAttribute } from './attribute.ts'
import { escapeHtml } from './escape.ts'
import { Raw } from './html.ts'
import { BLOCKED_URL, hasSafeScheme } from './url.ts'
import { toArray, toEntries, toText } from './values.ts'

/* The head that `<start_html>` writes. */

export const DEFAULT_TITLE = 'Untitled Document'
export const DEFAULT_CHARSET = '<meta charset="UTF-8">'
export const DEFAULT_VIEWPORT = '<meta name="viewport" content="width=device-width, initial-scale=1.0">'

const ATTRIBUTE_NAME = /^[a-z][\w:-]*$/i

/** The charset and the viewport, unless they are `given` elsewhere, and a `<meta>` for each entry. */
export function metaTags(meta: unknown, given: string[]): string {
  const entries = toEntries(meta).map(([key, content]) => [toText(key), content] as const)
  const lacks = (name: string) => !given.includes(name) && !entries.some(([key]) => key.replace(/^name=/, '') === name)
  const tags = entries.map(([key, content]) => {
    if (content === null || content === undefined) return ''
    if (key === 'charset') return `<meta${wholeAttribute('meta', key, content)}>`
    const [, attribute = 'name', name = key] = /^(name|property|http-equiv|itemprop)=(.*)$/is.exec(key) ?? []
    return `<meta ${attribute}="${escapeHtml(name)}"${wholeAttribute('meta', 'content', content)}>`
  })
  return (lacks('charset') ? DEFAULT_CHARSET : '') + (lacks('viewport') ? DEFAULT_VIEWPORT : '') + tags.join('')
}

/** `url#defer&integrity=…` as attributes. Only what the author wrote may add any. */
function urlAttributes(name: string, url: unknown): string {
  const text = toText(url)
  if (!(url instanceof Raw) && !hasSafeScheme(text)) return ` ${name}="${BLOCKED_URL}"`
  const hash = text.includes('#') ? text.indexOf('#') : text.length
  const extras = text
    .slice(hash + 1)
    .split('&')
    .map((pair) => {
      const [key, ...rest] = pair.split('=')
      if (!ATTRIBUTE_NAME.test(key) || (!(url instanceof Raw) && /^(?:on|x-|v-|hx-|data-hx-|style$)/i.test(key)))
        return ''
      return rest.length === 0 ? ` ${key}` : ` ${key}="${escapeHtml(rest.join('='))}"`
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
