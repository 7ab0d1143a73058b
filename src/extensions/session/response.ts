import type { ServerResponse } from 'node:http'
import type { Writable } from 'node:stream'
import onHeaders from 'on-headers'

export interface ResponseHooks {
  beforeHeaders(): void
  /** Returns a promise only if the response must wait. */
  save(): Promise<void> | undefined
  beforeEnd(): void
  report(error: unknown): void
}

/** Runs the listeners that set cookies, and tells all other code that the request has been answered. */
export function fixHeaders(res: ServerResponse): void {
  if (!res.headersSent) res.writeHead(res.statusCode)
}

/**
 * Code that answers through `self.res` does not wait for the chain. This makes its response carry the cookie, and
 * holds it back until the session is saved. If that fails, the connection is cut, so that no success is reported.
 */
export function holdResponse(res: ServerResponse, hooks: ResponseHooks): void {
  const { end } = res
  let isEnding = false
  let hasFailed = false
  const fail = (error: unknown): void => {
    if (!hasFailed) hooks.report(error)
    hasFailed = true
    res.destroy()
  }
  onHeaders(res, () => {
    hooks.beforeHeaders()
    const saving = hooks.save()
    if (!saving) return
    // A client that is told the length has its whole answer before `end` is called. HTTP/2 has a stream for each answer.
    const output = (res as { stream?: Writable }).stream ?? res.socket
    output?.cork()
    saving.then(() => output?.uncork(), fail)
  })
  res.end = ((...args: Parameters<typeof end>) => {
    if (isEnding) return res
    const finish = () => {
      hooks.beforeEnd()
      return end.apply(res, args)
    }
    const saving = hooks.save()
    if (!saving) return finish()
    isEnding = true
    fixHeaders(res)
    saving.then(finish).catch(fail)
    return res
  }) as typeof end
}
