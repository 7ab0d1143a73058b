import type { Page } from '../../extension-api.ts'
import { badArgument } from '../errors.ts'
import { flashTooLong } from './errors.ts'
import type { Flash } from './flashes.ts'
import type { Session } from './session.ts'

/** What `session()` adds to `self`. All are synchronous, and none works in shared static output. */
export interface SessionMembers {
  /** The session's id. Asking for it begins a session. */
  sessionId(): string
  /** Gives the session a user and a new id. The state stays. Check the password first. */
  login(name: string | number | bigint): void
  /** Who is logged in, if anyone. */
  user(): string | undefined
  /** Whether that is who is logged in. `7` and `'7'` agree, and it is never true for nobody. */
  isUser(name: unknown): boolean
  /** Ends the session, with its state. */
  logout(): void
  /** Merges these keys into the state, as JSON. `undefined` deletes a key. */
  stateStore(values: object): void
  /** A copy of the whole state. */
  stateFetch(): Record<string, unknown>
  /** A copy of one value. */
  stateFetch<Value = unknown>(key: string): Value | undefined
  /** Deletes one key, or all of them. The user stays logged in. */
  stateDelete(key?: string): void
  /** Keeps a message until `flashes()` is called, usually by the next page. The default `kind` is `info`. */
  flash(message: string, kind?: string): void
  /** The messages that have not been shown, oldest first. Each is given once. */
  flashes(): Flash[]
}

const MAX_FLASH_LENGTH = 10_000

/** A user as `login` stores it, or undefined for what names nobody. */
const userOf = (name: unknown): string | undefined =>
  Number.isFinite(name) || typeof name === 'bigint' || (typeof name === 'string' && name) ? String(name) : undefined

/** A key that is `undefined` by mistake, such as an absent parameter, must not stand for the whole state. */
function keyIn(given: unknown[], method: string): string | undefined {
  if (given.length === 0) return undefined
  if (typeof given[0] === 'string' || typeof given[0] === 'number') return String(given[0])
  throw badArgument(`The key of \`${method}()\``, 'a string', 'For the whole state, give no argument.')
}

const isFields = (value: unknown): value is object =>
  typeof value === 'object' && value !== null && !(Symbol.iterator in value) && !(value instanceof Promise)

export function membersFor(sessionOf: (self: Page) => Session): SessionMembers & ThisType<Page> {
  function use(self: Page): Session {
    self.context.personal('the session')
    return sessionOf(self)
  }
  function change(self: Page): Session {
    self.context.changing('the session')
    return use(self)
  }
  return {
    sessionId() {
      return use(this).id(() => change(this))
    },
    login(name) {
      const user = userOf(name)
      if (!user) throw badArgument('The name of `login()`', 'text that is not empty, or a number')
      change(this).login(user)
    },
    isUser(name) {
      const { user } = use(this)
      return user !== undefined && user === userOf(name)
    },
    user() {
      return use(this).user
    },
    logout() {
      change(this).logout()
    },
    stateStore(values) {
      if (!isFields(values))
        throw badArgument('The argument of `stateStore()`', "an object, as in `stateStore({ colour: 'blue' })`")
      change(this).store(values)
    },
    stateFetch(...given: unknown[]) {
      const key = keyIn(given, 'stateFetch')
      const { state } = use(this)
      return (key === undefined ? state.all() : state.get(key)) as never
    },
    stateDelete(...given: unknown[]) {
      change(this).delete(keyIn(given, 'stateDelete'))
    },
    flash(message, kind = 'info') {
      if (typeof message !== 'string' || typeof kind !== 'string')
        throw badArgument('The message and kind of `flash()`', "text, as in `flash('Saved', 'success')`")
      if (message.length + kind.length > MAX_FLASH_LENGTH) throw flashTooLong(MAX_FLASH_LENGTH)
      change(this).addFlash({ message, kind })
    },
    flashes() {
      return change(this).takeFlashes()
    },
  }
}
