import type { Extension, Page } from '../extension-api.ts'
import { isThenable } from '../html/values.ts'
import { assertFunction } from './arguments.ts'
import { refusedByGuard } from './errors.ts'

/**
 * Runs `check` ahead of every page and asset in the folder. It refuses with `redirect`, `notFound` or `err`, or by
 * returning `false`, which is a 403.
 *
 * @example chain: { '/admin': [guard((self) => { if (!self.user()) self.redirect('/login') })] }
 */
export function guard(check: (self: Page) => unknown): Extension {
  assertFunction(check, 'guard', '(self) => { … }')
  return {
    name: 'guard',
    assets: true,
    request(self, next) {
      const proceed = (verdict: unknown): Promise<void> => {
        if (verdict === false) throw refusedByGuard()
        return next()
      }
      const verdict = check(self)
      return isThenable(verdict) ? verdict.then(proceed) : proceed(verdict)
    },
  }
}
