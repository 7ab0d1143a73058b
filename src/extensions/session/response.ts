import type { ServerResponse } from 'node:http'

export interface Saver {
  /** Puts the cookie on the response now, since the headers are about to be fixed. */
  announce(): void
  /** Undefined if all is saved. */
  flush(): Promise<void> | undefined
}

type Method = (...args: unknown[]) => ServerResponse

/**
 * For code that answers through `self.res`, which does not wait for the chain: the response still carries the cookie,
 * and does not end until the session is saved. If that fails, the connection is cut, so that no success is reported.
 */
export function holdResponse(res: ServerResponse, saver: Saver, report: (error: unknown) => void): void {
  const writeHead = res.writeHead as Method
  const end = res.end as Method
  let isEnding = false
  res.writeHead = ((...args) => {
    saver.announce()
    return writeHead.apply(res, args)
  }) as Method
  res.end = ((...args) => {
    if (isEnding) return res
    const saving = saver.flush()
    if (!saving) return end.apply(res, args)
    isEnding = true
    // This sends nothing yet, but tells all other code that the request has been answered.
    if (!res.headersSent) res.writeHead(res.statusCode)
    saving
      .then(() => end.apply(res, args))
      .catch((error) => {
        res.destroy()
        report(error)
      })
    return res
  }) as Method
}
