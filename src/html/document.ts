import { createTokenizer } from './tokenizer.ts'

export interface Span {
  start: number
  end: number
}

export interface DocumentOutline {
  /** The content of `<head>`, if there is one. */
  head: Span | undefined
  /** The content of `<body>`. For a fragment, all of it. */
  body: Span
}

/** Where the last end tag of that name starts. */
function lastEndTag(markup: string, name: string, from: number): number | undefined {
  let last: number | undefined
  for (const { index } of markup.slice(from).matchAll(new RegExp(`</${name}\\s*>`, 'gi'))) last = from + index
  return last
}

/** Finds the head and body of finished markup. Only the part before the body is tokenized. */
export function outlineDocument(markup: string): DocumentOutline {
  let name = ''
  let tagStart = 0
  let head: Span | undefined
  let bodyStart: number | undefined
  let preambleEnd = 0
  const endOfTag = (index: number): number => markup.indexOf('>', index) + 1
  const endStartTag = (index: number): void => {
    if (name === 'html') preambleEnd = index + 1
    else if (name === 'head') head ??= { start: index + 1, end: -1 }
    else if (name === 'body') {
      if (head?.end === -1) head.end = tagStart
      bodyStart = index + 1
      tokenizer.pause()
    }
  }
  const tokenizer = createTokenizer({
    onopentagname(start, end) {
      name = markup.slice(start, end).toLowerCase()
      tagStart = start - 1
    },
    onopentagend: endStartTag,
    onselfclosingtag: endStartTag,
    ondeclaration(_start, end) {
      preambleEnd ||= end + 1
    },
    onclosetag(start, end) {
      if (head?.end !== -1 || markup.slice(start, end).toLowerCase() !== 'head') return
      head.end = start - '</'.length
      preambleEnd = endOfTag(end)
    },
  })
  if (/<(?:!doctype|html|head|body)[\s>]/i.test(markup)) tokenizer.write(markup)

  const start = bodyStart ?? preambleEnd
  if (start === 0) return { head: undefined, body: { start, end: markup.length } }
  const end = lastEndTag(markup, 'body', start) ?? lastEndTag(markup, 'html', start) ?? markup.length
  return { head: head?.end === -1 ? undefined : head, body: { start, end } }
}

export function documentPart(markup: string, part: 'head' | 'body'): string {
  const span = outlineDocument(markup)[part]
  return span ? markup.slice(span.start, span.end) : ''
}
