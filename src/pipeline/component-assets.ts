// Links the style sheets and scripts of the components that an answer uses.

import { type Document, documentOf } from '../html/document.ts'
import { escapeHtml } from '../html/escape.ts'
import { appendToBody, insertMetadata } from '../html/layout.ts'
import { withNonce } from '../html/nonces.ts'
import { Output } from '../html/output.ts'
import { assetUrl } from '../runtime/asset.ts'
import type { SiteContext } from './site.ts'

const MOVER = '/_webdyne/browser/components.js'

function tagsFor(ctx: SiteContext, paths: Iterable<string>, attributes = ''): string {
  let markup = ''
  for (const path of paths) {
    // A file that was deleted a moment ago is still listed until the page is linked again.
    if (ctx.site.assets.versionAt(path) === undefined) continue
    const url = escapeHtml(assetUrl(ctx, path))
    if (path.endsWith('.css')) markup += `<link rel="stylesheet" href="${url}"${attributes}>`
    else markup += `<script type="module" src="${url}"${attributes}></script>`
  }
  return markup
}

function pieceOf({ nonce }: SiteContext, markup: string): Document {
  const output = new Output()
  output.markup(withNonce(markup, nonce))
  return documentOf(output)
}

/**
 * `usable` are the assets of every component that the page could show, and go in its head. htmx takes nothing from a
 * head, so it gets those that were used at the end of the body, with a script that moves them to the head.
 */
export function withComponentAssets(ctx: SiteContext, rendered: Document, usable: string[]): Document {
  const used = ctx.usedAssets ?? []
  const document = ctx.partial
    ? rendered
    : insertMetadata(rendered, pieceOf(ctx, tagsFor(ctx, new Set([...usable, ...used]))))
  const forHtmx = ctx.req.headers['hx-request'] === undefined ? '' : tagsFor(ctx, used, ' data-webdyne-component')
  if (forHtmx === '') return document
  return appendToBody(document, pieceOf(ctx, `${forHtmx}<script src="${escapeHtml(assetUrl(ctx, MOVER))}"></script>`))
}
