import { escapeHtml } from '../../html/escape.ts'
import type { Output } from '../../html/output.ts'
import type { Scope } from '../scope.ts'

export function closeForm(out: Output, { run }: Scope): void {
  if (run.isFormOpen) out.markup('</form>')
  run.isFormOpen = false
}

export function closeDocument(out: Output, scope: Scope): void {
  closeForm(out, scope)
  out.markup('</body></html>')
  scope.run.isDocumentOpen = false
}

/** Closes what the page left open. It may have ended its `<start_html>` with ordinary end tags. */
export function endOfPage(out: Output, scope: Scope): void {
  closeForm(out, scope)
  if (!scope.run.isDocumentOpen) return
  const ending = /<\/(html|body)\s*>\s*$/i.exec(out.tail(64))?.[1].toLowerCase()
  if (ending !== 'html') out.markup(ending ? '</html>' : '</body></html>')
}

/** The tags for `<start_html htmx alpine pico>`. */
export function libraryTags({ run: { exchange } }: Scope, name: string): string {
  const tags = exchange.services.libraryUrls(name, exchange).map((url) => {
    const href = escapeHtml(exchange.base + url)
    if (url.endsWith('.css')) return `<link rel="stylesheet" href="${href}">`
    return `<script src="${href}"${name === 'alpine' ? ' defer' : ''}></script>`
  })
  return tags.join('')
}
