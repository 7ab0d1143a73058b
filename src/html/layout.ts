import { outlineDocument } from './document.ts'
import { DEFAULT_CHARSET, DEFAULT_TITLE, DEFAULT_VIEWPORT } from './head.ts'

/** Where a layout's `head` and `body` blocks were. Markup, so that no escaped value can spell one. */
export const HEAD_MARK = '<!--webdyne:head-->'
export const BODY_MARK = '<!--webdyne:body-->'

const ATTRIBUTES = `(?:"[^"]*"|'[^']*'|[^>"'])*`
/** Comments, scripts and styles are matched so that what is inside them is not. */
const HEAD_TOKEN = new RegExp(
  String.raw`<!--.*?-->|<(script|style|template)\b.*?</\1\s*>|<title\b${ATTRIBUTES}>.*?</title\s*>|<meta\b${ATTRIBUTES}>`,
  'gis',
)

/** In the order that they should have, with what `<start_html>` writes unasked. */
const DEFAULTS = { charset: DEFAULT_CHARSET, title: `<title>${DEFAULT_TITLE}</title>`, viewport: DEFAULT_VIEWPORT }
type Single = keyof typeof DEFAULTS

function singleOf(token: string): Single | undefined {
  if (/^<title/i.test(token)) return 'title'
  if (!/^<meta/i.test(token)) return undefined
  const attributes = token.replace(/\scontent\s*=\s*(?:"[^"]*"|'[^']*')/i, '')
  if (/\scharset\s*=|\shttp-equiv\s*=\s*["']?content-type/i.test(attributes)) return 'charset'
  return /\sname\s*=\s*["']?viewport\b/i.test(attributes) ? 'viewport' : undefined
}

function mergeHeads(layoutHead: string, pageHead: string, hasMark: boolean): { head: string; rest: string } {
  const singles = new Map<Single, string>()
  const rest = pageHead.replace(HEAD_TOKEN, (token) => {
    const single = singleOf(token)
    if (single && (singles.get(single) ?? DEFAULTS[single]) === DEFAULTS[single]) singles.set(single, token)
    return single ? '' : token
  })
  const placed = new Set<Single>()
  const merged = layoutHead.replace(HEAD_TOKEN, (token) => {
    const single = singleOf(token)
    if (!single) return token
    if (placed.has(single)) return ''
    placed.add(single)
    const own = singles.get(single)
    return own === undefined || own === DEFAULTS[single] ? token : own
  })
  const lacking = (single: Single): string => (placed.has(single) ? '' : (singles.get(single) ?? ''))
  const added = [...singles.keys()]
    .filter((single) => single !== 'charset')
    .map(lacking)
    .join('')
  // The charset must come early. The others go where the page's head does.
  return { head: lacking('charset') + merged + (hasMark ? '' : added + rest), rest: added + rest }
}

const PREAMBLE = /^\s*(?:<!doctype[^>]*>\s*)?(?:<html\b[^>]*>)?/i
const METADATA = new RegExp(
  String.raw`\s*(?:${HEAD_MARK}|<(title|style|script)[\s>].*?</\1\s*>|<(?:meta|link|base)\s${ATTRIBUTES}>)`,
  'gisy',
)

/** HTML lets a document leave out `<head>`. This writes it in, around what comes before `<body>` or with the title. */
function withHeadTags(markup: string): string {
  const start = PREAMBLE.exec(markup)?.[0].length ?? 0
  const rest = markup.slice(start)
  const tokens = Array.from(rest.matchAll(METADATA), ([token]) => token)
  if (tokens.length === 0) return markup
  const follower = /^\s*<(head|body)[\s>]/i.exec(rest.slice(tokens.join('').length))?.[1].toLowerCase()
  // Without `<body>`, a script at the end may be the start of the content.
  if (!follower) while (/^\s*<script/i.test(tokens.at(-1) ?? '')) tokens.pop()
  const head = tokens.join('')
  const isHead = follower === 'body' || (!follower && tokens.some((token) => singleOf(token.trimStart())))
  return isHead ? `${markup.slice(0, start)}<head>${head}</head>${rest.slice(head.length)}` : markup
}

/** Fills a rendered layout with a page's head and body. Title, charset and viewport appear once. */
export function fillLayout(layout: string, content: string): string {
  const shell = withHeadTags(layout)
  const page = withHeadTags(content)
  const parts = outlineDocument(page)
  const pageHead = parts.head ? page.slice(parts.head.start, parts.head.end) : ''
  const own = outlineDocument(shell).head
  const { head, rest } = mergeHeads(own ? shell.slice(own.start, own.end) : '', pageHead, shell.includes(HEAD_MARK))
  let filled = shell
  if (own) filled = shell.slice(0, own.start) + head + shell.slice(own.end)
  else if (head.trim() !== '') {
    const at = PREAMBLE.exec(shell)?.[0].length ?? 0
    filled = `${shell.slice(0, at)}<head>${head}</head>${shell.slice(at)}`
  }
  const body = page.slice(parts.body.start, parts.body.end)
  return filled.replace(/<!--webdyne:(?:head|body)-->/g, (mark) => (mark === HEAD_MARK ? rest : body))
}

/** Adds markup at the end of the head, if there is one. */
export function insertInHead(markup: string, addition: string): string {
  const end = outlineDocument(markup).head?.end
  return end === undefined ? markup : markup.slice(0, end) + addition + markup.slice(end)
}
