import type { ServerResponse } from 'node:http'
import { changeInDeferred } from '../../diagnostics/run-errors.ts'

/** The members that change a response. Express's own methods all end up using these. */
const CHANGE = /^(?:status(?:Code|Message)|(?:set|append|remove|flush)Headers?|write(?:Head)?|end)$/

/** `self.res` in a deferred block. Without this, a change would work or fail by whether the page had gone yet. */
export function readOnly<Res extends ServerResponse>(res: Res): Res {
  const refuse = (): never => {
    throw changeInDeferred('the response')
  }
  return new Proxy(res, {
    get(target, name) {
      const value = Reflect.get(target, name)
      return typeof value === 'function' && CHANGE.test(String(name)) ? refuse : value
    },
    set: (target, name, value) => (CHANGE.test(String(name)) ? refuse() : Reflect.set(target, name, value)),
  })
}
