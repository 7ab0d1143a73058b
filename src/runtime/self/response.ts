import type { ServerResponse } from 'node:http'
import type { CookieOptions } from 'express'
import { badArgument, changeInDeferred, raised, responseEnded } from '../../diagnostics/run-errors.ts'
import { withLocation } from '../../diagnostics/scripts.ts'
import type { Outcome } from '../context.ts'
import { exitOf, Interrupt, localUrlOr, statusOf } from '../interrupt.ts'
import type { RedirectTarget, SendFileOptions } from '../page-type.ts'
import { hostOf, isSecure } from '../request/connection.ts'
import { sendFileExit } from '../request/send-file.ts'
import { triggerHeader } from '../request/trigger.ts'
import { CALL, CONTEXT, RequestMembers } from './request.ts'

export const NO_CACHE = 'private, no-cache'

/** Node refuses a line break. What else a header cannot hold is percent-encoded, as in a URL. */
const headerText = (value: string | number): string =>
  String(value).replace(/[^\0-\xff]+/g, (found) => encodeURIComponent(found.replace(/\p{Cs}/gu, '\ufffd')))

function stop(self: RequestMembers, outcome: Outcome): never {
  const call = self[CALL]
  if (call.scope.isAbandoned) throw outcome
  if (outcome instanceof Interrupt && self[CONTEXT].isDeferred) throw changeInDeferred('which page answers')
  if (outcome instanceof Interrupt && outcome.unfinished && !self[CONTEXT].outcome) call.interrupt ??= outcome
  if (call.interrupt) throw call.interrupt
  throw self[CONTEXT].stop(outcome)
}

/**
 * The response, unless it is too late to change it. Late calls come from timers and from code that nobody awaits, where
 * a throw would end the process.
 */
function openResponse(self: RequestMembers, method: string): ServerResponse | undefined {
  const { scope, at } = self[CALL]
  if (scope.isAbandoned) return undefined
  const { res, site, isDeferred } = self[CONTEXT]
  if (isDeferred) throw changeInDeferred(`the response with \`${method}()\``)
  if (!res.headersSent) return res
  site.info.report(
    withLocation(responseEnded(method), scope.document.epoch === undefined ? undefined : scope.location(at)),
  )
  return undefined
}

/** The members of `self` that shape the response, or leave the page. */
export class ResponseMembers extends RequestMembers {
  status(code: number): void {
    const res = openResponse(this, 'status')
    if (res) res.statusCode = statusOf(code, 'The code of `status()`')
  }

  header(name: string, value: string | number | readonly string[]): void {
    if (value === undefined || value === null) throw badArgument('The value of `header()`', 'text, a number or a list')
    const text = Array.isArray(value) ? value.map(headerText) : headerText(value as string)
    openResponse(this, 'header')?.setHeader(name, text)
  }

  cookie(name: string, value: string, options?: CookieOptions): void {
    const res = openResponse(this, 'cookie')
    if (res) this.res.cookie(name, value, { httpOnly: true, sameSite: 'lax', secure: isSecure(res.req), ...options })
  }

  noCache(): void {
    openResponse(this, 'noCache')?.setHeader('Cache-Control', NO_CACHE)
  }

  trigger(event: string, detail?: unknown): void {
    const res = openResponse(this, 'trigger')
    if (res) this.header('HX-Trigger', triggerHeader(res.getHeader('HX-Trigger')?.toString(), event, detail))
  }

  onEnd(fn: () => unknown): void {
    if (typeof fn !== 'function') throw badArgument('The argument of `onEnd()`', 'a function')
    const ctx = this[CONTEXT]
    const { scope, at } = this[CALL]
    const run = async () => fn()
    ctx.onEnd(() => void run().catch((error) => ctx.site.info.report(withLocation(error, scope.location(at)))))
  }

  redirect(given: string | URL | RedirectTarget, options?: { fallback: string | URL }): never {
    const { scope, at } = this[CALL]
    const host = hostOf(this[CONTEXT].req)
    const target = options && Object.hasOwn(options, 'fallback') ? localUrlOr(options.fallback, given, host) : given
    const interrupt = new Interrupt(exitOf(target, host, scope.file.template.source.file))
    if (interrupt.exit.kind === 'file' && scope.document.epoch !== undefined)
      interrupt.exit.at = withLocation(interrupt, scope.location(at)).location
    stop(this, interrupt)
  }

  sendFile(file: unknown, options?: SendFileOptions): never {
    stop(this, new Interrupt(sendFileExit(file, options)))
  }

  notFound(): never {
    stop(this, new Interrupt({ kind: 'not-found' }))
  }

  err(message?: unknown, status = 500): never {
    const { scope, at } = this[CALL]
    stop(
      this,
      withLocation(raised(message, status), scope.document.epoch === undefined ? undefined : scope.location(at)),
    )
  }
}
