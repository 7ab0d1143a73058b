import type { IncomingMessage } from 'node:http'
import { changeInDeferred, personalInShared } from '../../diagnostics/run-errors.ts'
import type { Context } from '../context.ts'
import { Interrupt } from '../interrupt.ts'
import type { RequestContext, SiteInfo } from '../page-type.ts'
import { mergeVary } from '../request/messages.ts'

/** `self.context` */
export class ContextView implements RequestContext {
  readonly #ctx: Context

  constructor(ctx: Context) {
    this.#ctx = ctx
  }

  get site(): SiteInfo {
    return this.#ctx.site.info
  }

  get state(): Map<unknown, unknown> {
    return this.#ctx.state
  }

  get method(): string {
    return this.#ctx.method
  }

  get path(): string {
    return this.#ctx.url.split('?', 1)[0]
  }

  get isShared(): boolean {
    return this.#ctx.isShared
  }

  get nodeRequest(): IncomingMessage {
    return this.#ctx.req
  }

  get nonce(): string | undefined {
    return this.#ctx.nonce
  }

  setPolicy(policyFor: (nonce: string) => string): void {
    this.#ctx.setPolicy(policyFor)
  }

  requestHeader(name: string): string | undefined {
    const { headers } = this.#ctx.req
    return Object.hasOwn(headers, name.toLowerCase()) ? headers[name.toLowerCase()]?.toString() : undefined
  }

  fields(): Map<string, readonly string[]> {
    return this.#ctx.input.all()
  }

  vary(...names: string[]): void {
    const { res } = this.#ctx
    if (!res.headersSent) res.setHeader('Vary', mergeVary(res.getHeader('Vary'), names.join(', ')))
  }

  personal(what: string): void {
    if (this.#ctx.isShared) throw personalInShared(what)
  }

  changing(what: string): void {
    if (this.#ctx.isDeferred) throw changeInDeferred(what)
  }

  isRedirect(thrown: unknown): boolean {
    return thrown instanceof Interrupt && thrown.exit.kind !== 'not-found'
  }
}
