import { badArgument, foreignRedirect, noRedirectTarget } from '../diagnostics/run-errors.ts'
import type { SourceLocation } from '../diagnostics/source.ts'
import { toJson } from '../html/code.ts'
import { type Html, isHtml, raw } from '../html/html.ts'
import type { PageType } from '../html/page-types.ts'
import { schemeOf } from '../html/url.ts'
import { toText } from '../html/values.ts'
import type { RedirectTarget } from './page-type.ts'

export type Exit =
  | { kind: 'redirect'; location: string; status: number | undefined }
  | { kind: 'file'; name: string; from: string; status: number | undefined; at?: SourceLocation | undefined }
  | { kind: 'content'; type: PageType; body: Html; status: number | undefined }
  | { kind: 'send-file'; file: string; download: string | undefined }
  | { kind: 'not-found' }

/** Thrown to stop a page that has not failed. */
export class Interrupt extends Error {
  readonly exit: Exit

  constructor(exit: Exit) {
    super(
      `The page was stopped by \`${exit.kind === 'not-found' ? 'notFound' : exit.kind === 'send-file' ? 'sendFile' : 'redirect'}()\``,
    )
    this.exit = exit
  }

  /** The markup to answer with, while async code is still adding to it. The page must not be abandoned until then. */
  get unfinished(): Html | undefined {
    return this.exit.kind === 'content' && this.exit.body.pending ? this.exit.body : undefined
  }
}

export function statusOf(code: unknown, what: string): number {
  const status = typeof code === 'string' ? Number(code) : code
  if (typeof status === 'number' && Number.isInteger(status) && status >= 200 && status <= 599) return status
  throw badArgument(what, 'from 200 to 599')
}

/** Fit for a header. Escapes that are there already stay. */
const encodeLocation = (url: string): string =>
  url.replace(/[^!#-;=?-[\]_a-z~]+|%(?![\da-fA-F]{2})/g, (found) =>
    encodeURIComponent(found.replace(/\p{Cs}/gu, '\ufffd')),
  )

/** Tried under both schemes, since `http:other.example` is a path under one and a host under the other. */
function staysOn(host: string, url: string): boolean {
  const own = URL.canParse(`http://${host}`) && host !== '' ? host : 'localhost'
  return ['http', 'https'].every((scheme) => {
    const target = URL.parse(url, `${scheme}://${own}/`)
    return /^https?:$/.test(target?.protocol ?? '') && target?.host === new URL(`${target?.protocol}//${own}`).host
  })
}

/** The URL if it is safe to follow. An object is not, since a visitor's JSON could be `{ uri }` or `{ html }`. */
export function localUrlOr(fallback: string | URL, url: unknown, host: string): string | URL {
  if (typeof fallback !== 'string' && !(fallback instanceof URL))
    throw badArgument('The `fallback` of `redirect()`', 'a URL')
  const text = typeof url === 'string' || url instanceof URL ? String(url).trim() : ''
  return text !== '' && staysOn(host, text) ? text : fallback
}

const FORMS = 'a URL, or an object with one of `uri`, `file`, `html`, `json` and `text`'

/** What the argument of `redirect` asks for. `from` is the file that a `file` is relative to. */
export function exitOf(target: string | URL | RedirectTarget, host: string, from: string): Exit {
  if (typeof target === 'string' || target instanceof URL) {
    const url = String(target).trim()
    if (!staysOn(host, url)) throw foreignRedirect()
    return { kind: 'redirect', location: encodeLocation(url) || '?', status: undefined }
  }
  if (target === undefined || target === null) throw noRedirectTarget()
  if (typeof target !== 'object') throw badArgument('The target of `redirect()`', FORMS)
  const status = target.status === undefined ? undefined : statusOf(target.status, 'The `status` of `redirect()`')
  if ('uri' in target) {
    const url = toText(target.uri).trim()
    // htmx would run it.
    if (url === '' || /^(?:javascript|vbscript|data)$/.test(schemeOf(url) ?? ''))
      throw badArgument('The `uri` of `redirect()`', 'an address, and not a script')
    return { kind: 'redirect', location: encodeLocation(url), status }
  }
  if ('file' in target) return { kind: 'file', name: toText(target.file), from, status }
  if ('json' in target) return { kind: 'content', type: 'json', body: raw(toJson(target.json)), status }
  if ('text' in target) return { kind: 'content', type: 'txt', body: raw(toText(target.text)), status }
  if (!('html' in target)) throw badArgument('The target of `redirect()`', FORMS)
  return { kind: 'content', type: 'html', body: isHtml(target.html) ? target.html : raw(toText(target.html)), status }
}
