import type { Request, Response } from 'express'
import type { Call } from '../call.ts'
import type { Context } from '../context.ts'
import type { Cgi, Params, RequestContext, Upload } from '../page-type.ts'
import { signedCookiesOf } from '../request/messages.ts'
import { pathBelowMount } from '../request/variables.ts'
import { ContextView } from './context-view.ts'

/** Symbols, so that no member that an extension adds can clash with them. */
export const CALL = Symbol('call')
export const CONTEXT = Symbol('context')

/** The members of `self` that read the request. The `Page` type documents them. */
export class RequestMembers {
  readonly [CALL]: Call

  constructor(call: Call) {
    this[CALL] = call
  }

  get [CONTEXT](): Context {
    return this[CALL].scope.ctx
  }

  get params(): Params {
    return this[CONTEXT].input.params
  }

  get query(): Params {
    return this[CONTEXT].input.query
  }

  get form(): Params {
    return this[CONTEXT].input.form
  }

  multiParam(name: string): string[] {
    return this[CONTEXT].input.multi(name)
  }

  resetForm(): void {
    this[CONTEXT].input.isReset = true
  }

  get body(): unknown {
    return this[CONTEXT].submitted.json
  }

  get rawBody(): Buffer {
    return this[CONTEXT].input.rawBody
  }

  get method(): string {
    return this[CONTEXT].method
  }

  get path(): string {
    return pathBelowMount(this[CONTEXT])
  }

  get cookies(): Params {
    return this[CONTEXT].cookies
  }

  get signedCookies(): Params {
    return signedCookiesOf(this[CONTEXT].req)
  }

  upload(name: string): Upload | undefined {
    return this.uploads(name).at(-1)
  }

  uploads(name?: string): Upload[] {
    const { uploads } = this[CONTEXT].submitted
    return uploads.filter(({ field }) => name === undefined || field === name).map(({ upload }) => upload)
  }

  get req(): Request {
    return this[CONTEXT].express().req
  }

  get res(): Response {
    return this[CONTEXT].lendResponse()
  }

  get partial(): boolean {
    return this[CONTEXT].partial !== undefined
  }

  get signal(): AbortSignal {
    return this[CONTEXT].deadline.signal
  }

  get context(): RequestContext {
    return new ContextView(this[CONTEXT])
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
