import type { IncomingMessage, ServerResponse } from 'node:http'
import { upgrades } from '../runtime/request/handshake.ts'

/** From V8 13, in Node 24, the objects keep sharing a class, and a hash table would only be slower. */
const IS_NEEDED = Number.parseInt(process.versions.v8, 10) < 13

/**
 * Express changes the prototypes of `req` and `res`, after which V8 gives each a hidden class of its own. Every later
 * look at one of their fields, in Node's code as in ours, then misses its inline cache. Deleting a field makes an object
 * a hash table, and those share one class. The field is put back, so nothing else changes.
 */
export function reshape(req: IncomingMessage, res: ServerResponse): void {
  if (!IS_NEEDED) return
  rewrite(req, 'complete')
  // A handshake's response is kept for as long as its socket, and is smaller as it is.
  if (!upgrades.has(req)) rewrite(res, 'sendDate')
}

function rewrite<T extends object>(object: T, field: keyof T): void {
  // HTTP/2's stand-ins, and mocks, have getters or nothing here.
  if (!Object.hasOwn(object, field)) return
  const value = object[field]
  if (Reflect.deleteProperty(object, field)) object[field] = value
}
