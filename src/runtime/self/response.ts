import type { CookieOptions } from 'express'
import { badArgument, raised } from '../../diagnostics/run-errors.ts'
import { placed } from '../../diagnostics/scripts.ts'
import { exitOf, Leave, statusOf } from '../leave.ts'
import type { RedirectTarget } from '../page-type.ts'
import { hostOf, isSecure } from '../request/connection.ts'
import { triggerHeader } from '../request/trigger.ts'
import { CALL, EXCHANGE, RequestMembers } from './request.ts'

export const NO_CACHE = 'private, no-cache'

/** Node refuses a line break. What else a header cannot hold is percent-encoded, as in a URL. */
const headerText = (value: string | number): string =>
  String(value).replace(/[^\0-\xff]+/g, (found) => encodeURIComponent(found.replace(/\p{Cs}/gu, '\ufffd')))

function stop(self: RequestMembers, outcome: NonNullable<RequestMembers[typeof EXCHANGE]['outcome']>): never {
  if (self[CALL].scope.run.isAbandoned) throw outcome
  self[EXCHANGE].outcome ??= outcome
  throw self[EXCHANGE].outcome
}

/** The response, for a page that has not been abandoned. One that timed out must not change its error page. */
function liveRes(self: RequestMembers) {
  const { run } = self[CALL].scope
  if (run.isAbandoned) run.assertLive()
  return self[EXCHANGE].res
}

/** The members of `self` that shape the response, or leave the page. */
export class ResponseMembers extends RequestMembers {
  status(code: number): void {
    liveRes(this).statusCode = statusOf(code, 'The code of `status()`')
  }

  header(name: string, value: string | number | readonly string[]): void {
    if (value === undefined || value === null) throw badArgument('The value of `header()`', 'text, a number or a list')
    liveRes(this).setHeader(name, Array.isArray(value) ? value.map(headerText) : headerText(value as string))
  }

  cookie(name: string, value: string, options?: CookieOptions): void {
    const secure = isSecure(liveRes(this).req)
    this.res.cookie(name, value, { httpOnly: true, sameSite: 'lax', secure, ...options })
  }

  noCache(): void {
    this.header('Cache-Control', NO_CACHE)
  }

  trigger(event: string, detail?: unknown): void {
    this.header('HX-Trigger', triggerHeader(liveRes(this).getHeader('HX-Trigger')?.toString(), event, detail))
  }

  onEnd(fn: () => unknown): void {
    if (typeof fn !== 'function') throw badArgument('The argument of `onEnd()`', 'a function')
    const exchange = this[EXCHANGE]
    const { scope, at } = this[CALL]
    const run = async () => fn()
    exchange.onEnd(() => void run().catch((error) => exchange.services.info.report(placed(error, scope.spot(at)))))
  }

  redirect(target: string | URL | RedirectTarget): never {
    const { scope } = this[CALL]
    stop(this, new Leave(exitOf(target, hostOf(this[EXCHANGE].req), scope.unit.template.source.file)))
  }

  notFound(): never {
    stop(this, new Leave({ kind: 'not-found' }))
  }

  err(message?: unknown, status = 500): never {
    const { scope, at } = this[CALL]
    stop(this, placed(raised(message, status), scope.run.epoch === undefined ? undefined : scope.spot(at)))
  }
}
