import type { ServerResponse } from 'node:http'
import { escapeHtml } from '../html/escape.ts'
import { nonceAttribute } from '../html/nonces.ts'
import { bytesOf, type Content } from '../pipeline/answer.ts'
import { assetUrl } from '../runtime/asset.ts'
import type { Context } from '../runtime/context.ts'
import { isForDocument } from '../runtime/request/partial.ts'

const DOCUMENT_END = /(?:<\/body>\s*)?(?:<\/html>\s*)?$/i

/** The offset of the end tags that a page finishes with, if any. */
export const endOfContent = (page: Buffer): number =>
  page.length - (DOCUMENT_END.exec(page.subarray(-100).toString('latin1'))?.[0].length ?? 0)

/** The tag for a script of the package's `browser` folder. Its nonce may be from a policy of the host's own. */
export function scriptTag(ctx: Context, res: ServerResponse, name: string, attributes = ''): string {
  const policy = String(res.getHeader('content-security-policy'))
  const nonce = ctx.nonce ?? /(?:script|default)-src[^;,]*'nonce-([\w+/=-]+)'/.exec(policy)?.[1]
  const url = escapeHtml(assetUrl(ctx, `/_webdyne/browser/${name}`))
  return `<script${nonceAttribute(nonce)} src="${url}"${attributes}></script>`
}

/** Adds the script that htmx needs under a policy with nonces. Where a page only mentions htmx, it does nothing. */
export function withHtmxNonces(ctx: Context, res: ServerResponse, page: Content): Content {
  if (page.type !== 'html' || !isForDocument(ctx.req.headers)) return page
  const body = bytesOf(page.body)
  if (!body.includes('htmx') && !body.includes('hx-')) return { ...page, body }
  const [end, script] = [endOfContent(body), Buffer.from(scriptTag(ctx, res, 'htmx-nonces.js'))]
  return { ...page, body: Buffer.concat([body.subarray(0, end), script, body.subarray(end)]) }
}
