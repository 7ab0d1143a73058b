import type { ServerResponse } from 'node:http'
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
 * Code that answers through `self.res` does not wait for the chain. This makes its response carry the cookie, and end
 * only once the session is saved. If that fails, the connection is cut, so that no success is reported.
 */
export function holdResponse(res: ServerResponse, hooks: ResponseHooks): void {
  const { end } = res
  let isEnding = false
  onHeaders(res, hooks.beforeHeaders)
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
    saving.then(finish).catch((error) => {
      res.destroy()
      hooks.report(error)
    })
    return res
  }) as typeof end
}
