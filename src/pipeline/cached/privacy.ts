import { personalInShared } from '../../diagnostics/run-errors.ts'
import type { Context } from '../../runtime/context.ts'

/**
 * A shared render's request is blank, so what the host knows of the visitor is missing from it. Reading that is an
 * error, or the page would quietly show everyone as logged out.
 */
export function refuseHostData(fork: Context): void {
  const { req, resLocals } = fork.origin
  if ('session' in req)
    Object.defineProperty(fork.req, 'session', {
      get() {
        throw personalInShared('the session')
      },
    })
  if (!resLocals || Object.keys(resLocals).length === 0) return
  const locals = new Proxy(Object.create(null), {
    get(own, name) {
      if (name in own || !Object.hasOwn(resLocals, name)) return own[name]
      throw personalInShared(`\`res.locals.${String(name)}\``)
    },
  })
  Object.assign(fork.res, { locals })
}
