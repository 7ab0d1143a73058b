import { GAP, joinGaps } from './gaps.ts'
import { Raw } from './html.ts'
import { BLOCKED_URL, checkedUrl, encodeUrlPart, percentEncode, type UrlUse } from './url.ts'
import { assembleUrl, type Encoded, type UrlTemplate, urlTemplate } from './url-template.ts'
import { toText } from './values.ts'

/** Attributes that hold URLs among other text. The first group of `urls` is one, and `enders` would end it early. */
const SYNTAXES = {
  srcset: {
    urls: /([^\t\n\f\r ,](?:[^\t\n\f\r ]*[^\t\n\f\r ,])?)(?:,+|(?:[^,(]+|\([^)]*\)?)*)/dg,
    enders: /^,|,$|[\t\n\f\r ]/g,
    use: 'image',
  },
  ping: { urls: /([^\t\n\f\r ]+)/dg, enders: /[\t\n\f\r ]/g, use: 'link' },
  refresh: {
    urls: /^\s*[\d.\uffff][^\s,;]*\s*[,;]?\s*(?:url\s*=\s*)?["']?(.*?)["']?$/dgis,
    enders: /["']|^[\t\n\f\r ,;]|=(?<=^url\s*=)/gi,
    use: 'link',
  },
  /** SVG's `<animate values>`. */
  keyframes: { urls: /([^;]+)/dg, enders: /;/g, use: 'link' },
  /** The older `hx-ws="connect:/chat"`, which htmx 2's extensions still read. */
  connect: { urls: /connect:(\S+)/dg, enders: /[\t\n\f\r ]/g, use: 'socket' },
} satisfies Record<string, { urls: RegExp; enders: RegExp; use: UrlUse }>

type UrlListSyntax = keyof typeof SYNTAXES

export interface UrlList {
  syntax: UrlListSyntax
  /** The URLs are at odd indices, with the text around them between. Empty if one value is the whole list. */
  pieces: UrlTemplate[]
}

const isUrl = (index: number): boolean => index % 2 === 1

function split(text: string, syntax: UrlListSyntax): string[] {
  const pieces: string[] = []
  let at = 0
  for (const { indices } of text.matchAll(SYNTAXES[syntax].urls)) {
    const [start, end] = (indices as RegExpIndicesArray)[1] as [number, number]
    pieces.push(text.slice(at, start), text.slice(start, end))
    at = end
  }
  return [...pieces, text.slice(at)]
}

export function urlList(
  syntax: UrlListSyntax,
  literals: readonly string[],
  encoded: ReadonlyArray<Encoded | undefined>,
): UrlList {
  const text = joinGaps(literals)
  let next = 0
  const pieces = (text.trim() === GAP ? [] : split(text, syntax)).map((piece) => {
    const own = piece.split(GAP)
    next += own.length - 1
    return urlTemplate(own, SYNTAXES[syntax].use, encoded.slice(next - own.length + 1, next))
  })
  return { syntax, pieces }
}

function checkedList(syntax: UrlListSyntax, list: unknown): string {
  if (list instanceof Raw) return list.toString()
  const { use } = SYNTAXES[syntax]
  return split(toText(list), syntax)
    .map((piece, index) => (isUrl(index) ? checkedUrl(piece, use) : piece))
    .join('')
}

function oneUrl(syntax: UrlListSyntax, template: UrlTemplate, values: readonly unknown[]): string {
  const url = assembleUrl(template, values)
  if (values.some((value) => value instanceof Raw)) return url
  // With no URL, a candidate's descriptor would be read as one.
  return url === '' && syntax === 'srcset' ? BLOCKED_URL : url.replace(SYNTAXES[syntax].enders, percentEncode)
}

/** A width, a density or a delay. */
const word = (value: unknown): string =>
  value instanceof Raw ? value.toString() : encodeUrlPart(toText(value)).replaceAll('(', '%28')

export function assembleUrlList({ syntax, pieces }: UrlList, values: readonly unknown[]): string {
  if (pieces.length === 0) return checkedList(syntax, values[0])
  let text = ''
  let next = 0
  for (const [index, piece] of pieces.entries()) {
    const own = values.slice(next, next + piece.slots.length)
    next += own.length
    if (isUrl(index) && own.length > 0) text += oneUrl(syntax, piece, own)
    else text += String.raw({ raw: piece.literals }, ...own.map(word))
  }
  return text
}
