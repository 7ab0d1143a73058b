import type { Request, Response } from 'express'
import type { Call } from '../call.ts'
import type { Exchange } from '../exchange.ts'
import type { Cgi, Params, RequestContext, Upload } from '../page-type.ts'
import { signedCookiesOf } from '../request/messages.ts'
import { Context } from './context.ts'

/** Symbols, so that no member that an extension adds can clash with them. */
export const CALL = Symbol('call')
export const EXCHANGE = Symbol('exchange')

/** The members of `self` that read the request. The `Page` type documents them. */
export class RequestMembers {
  readonly [CALL]: Call

  constructor(call: Call) {
    this[CALL] = call
  }

  get [EXCHANGE](): Exchange {
    return this[CALL].scope.unit.run.exchange
  }

  get params(): Params {
    return this[EXCHANGE].input.params
  }

  get query(): Params {
    return this[EXCHANGE].input.query
  }

  get form(): Params {
    return this[EXCHANGE].input.form
  }

  multiParam(name: string): string[] {
    return this[EXCHANGE].input.multi(name)
  }

  resetForm(): void {
    this[EXCHANGE].input.isReset = true
  }

  get body(): unknown {
    return this[EXCHANGE].submitted.json
  }

  get cookies(): Params {
    return this[EXCHANGE].cookies
  }

  get signedCookies(): Params {
    return signedCookiesOf(this[EXCHANGE].req)
  }

  upload(name: string): Upload | undefined {
    return this.uploads(name).at(-1)
  }

  uploads(name?: string): Upload[] {
    const { uploads } = this[EXCHANGE].submitted
    return uploads.filter(({ field }) => name === undefined || field === name).map(({ upload }) => upload)
  }

  get req(): Request {
    return this[EXCHANGE].express().req
  }

  get res(): Response {
    return this[EXCHANGE].express().res
  }

  get partial(): boolean {
    return this[EXCHANGE].partial !== undefined
  }

  get signal(): AbortSignal {
    return this[EXCHANGE].deadline.signal
  }

  get context(): RequestContext {
    return new Context(this[EXCHANGE])
  }

  r(): Request {
    return this.req
  }

  request(): Request {
    return this.req
  }

  CGI(): Cgi {
    return {
      param: ((name?: string) => (name === undefined ? Object.keys(this.params) : this.params[name])) as Cgi['param'],
      multi_param: (name) => this.multiParam(name),
      Vars: () => this.params,
      upload: (name) => this.upload(name),
    }
  }
}
