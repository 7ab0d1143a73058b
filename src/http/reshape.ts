import type { IncomingMessage, ServerResponse } from 'node:http'

/**
 * Express changes the prototypes of `req` and `res`, after which V8 gives each a hidden class of its own. Every later
 * look at one of their fields, in Node's code as in ours, then misses its inline cache. Deleting a field makes an object
 * a hash table, and those share one class. The field is put back, so nothing else changes.
 */
export function reshape(req: IncomingMessage, res: ServerResponse): void {
  const { complete } = req
  const { sendDate } = res
  Reflect.deleteProperty(req, 'complete')
  Reflect.deleteProperty(res, 'sendDate')
  req.complete = complete
  res.sendDate = sendDate
}
