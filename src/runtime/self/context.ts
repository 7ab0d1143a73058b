import type { IncomingMessage } from 'node:http'
import { personalInShared } from '../../diagnostics/run-errors.ts'
import type { Exchange } from '../exchange.ts'
import { Interrupt } from '../interrupt.ts'
import type { RequestContext, SiteInfo } from '../page-type.ts'
import { mergeVary } from '../request/messages.ts'

/** `self.context` */
export class Context implements RequestContext {
  readonly #exchange: Exchange

  constructor(exchange: Exchange) {
    this.#exchange = exchange
  }

  get site(): SiteInfo {
    return this.#exchange.services.info
  }

  get state(): Map<unknown, unknown> {
    return this.#exchange.state
  }

  get method(): string {
    return this.#exchange.method
  }

  get path(): string {
    return this.#exchange.url.split('?', 1)[0]
  }

  get isShared(): boolean {
    return this.#exchange.isShared
  }

  get nodeRequest(): IncomingMessage {
    return this.#exchange.req
  }

  requestHeader(name: string): string | undefined {
    const { headers } = this.#exchange.req
    return Object.hasOwn(headers, name.toLowerCase()) ? headers[name.toLowerCase()]?.toString() : undefined
  }

  vary(...names: string[]): void {
    const { res } = this.#exchange
    if (!res.headersSent) res.setHeader('Vary', mergeVary(res.getHeader('Vary'), names.join(', ')))
  }

  personal(what: string): void {
    if (this.#exchange.isShared) throw personalInShared(what)
  }

  isRedirect(thrown: unknown): boolean {
    return thrown instanceof Interrupt && thrown.exit.kind !== 'not-found'
  }
}
