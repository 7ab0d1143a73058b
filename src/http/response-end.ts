import type { ServerResponse } from 'node:http'

/** Calls `listener` once, when the response has been sent or never can be: at once, if that is already so. */
export function whenResponseEnds(res: ServerResponse, listener: () => void): void {
  // A response that is queued behind another on its connection is not told when the connection closes.
  const queuedOn = res.socket ? undefined : res.req?.socket
  const end = (): void => {
    res.off('close', end)
    queuedOn?.off('close', end)
    listener()
  }
  if (res.closed || res.destroyed || queuedOn?.destroyed) {
    end()
    return
  }
  res.on('close', end)
  queuedOn?.on('close', end)
}
