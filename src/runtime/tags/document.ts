import { escapeHtml } from '../../html/escape.ts'
import { metaTags } from '../../html/head.ts'
import { literalOf } from '../../html/literal.ts'
import { nonceAttribute, withNonce } from '../../html/nonces.ts'
import type { Output } from '../../html/output.ts'
import type { Scope } from '../scope.ts'

const END_OF_BODY = literalOf('</body></html>')
const END_OF_HTML = literalOf('</html>')

export function closeForm(out: Output, { document }: Scope): void {
  if (document.isFormOpen) out.markup('</form>')
  document.isFormOpen = false
}

export function closeDocument(out: Output, scope: Scope): void {
  closeForm(out, scope)
  out.landmarked(END_OF_BODY)
  scope.document.isOpen = false
}

/** Closes what the page left open. It may have ended its `<start_html>` with ordinary end tags. */
export function endOfPage(out: Output, scope: Scope): void {
  closeForm(out, scope)
  if (!scope.document.isOpen) return
  const ending = out.lastLandmark()
  if (ending !== '/html') out.landmarked(ending === '/body' ? END_OF_HTML : END_OF_BODY)
}

export function writeNonce(out: Output, { ctx }: Scope): void {
  if (ctx.nonce !== undefined) out.markup(nonceAttribute(ctx.nonce))
}

export function writeMetaTags(out: Output, meta: unknown, given: string[]): void {
  for (const { markup, key, isDefault } of metaTags(meta, given))
    out.tag(markup, { kind: 'metadata', at: 0, key, isDefault })
}

/** The tags for `<start_html htmx alpine pico>`, which may stand in the page's layout. */
export function libraryTags({ ctx }: Scope, attribute: string): string {
  const name = attribute === 'htmx' && ctx.template?.manifest.flags.ws ? 'htmx-ws' : attribute
  const urls = ctx.site.libraryUrls(name)
  ctx.dependencies?.libraries.set(name, urls.join())
  const tags = urls.map((url) => {
    const href = escapeHtml(ctx.base + url)
    if (url.endsWith('.css')) return `<link rel="stylesheet" href="${href}">`
    return `<script src="${href}"${name === 'alpine' ? ' defer' : ''}></script>`
  })
  return withNonce(tags.join(''), ctx.nonce)
}
