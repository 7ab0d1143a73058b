import type { Extension, Page, SiteInfo } from '../../extension-api.ts'
import type { Home } from './cookie-keeper.ts'
import { FileShelf } from './file-shelf.ts'
import { membersFor, type SessionMembers } from './members.ts'
import { type SessionOptions, settle } from './options.ts'
import { Signer } from './secret.ts'
import { StoreShelf } from './store-shelf.ts'
import { Visitor } from './visitor.ts'

export type { SessionOptions, SessionStore } from './options.ts'

declare module '../../index.ts' {
  interface Page extends SessionMembers {
    session_id: SessionMembers['sessionId']
    state_store: SessionMembers['stateStore']
    state_fetch: SessionMembers['stateFetch']
    state_delete: SessionMembers['stateDelete']
  }
}

/**
 * Gives each visitor a login and state. It uses the host's `req.session` if there is one, and otherwise a cookie of
 * its own and files in `dataDir`. List it ahead of the extensions that use it.
 *
 * @example chain: [session({ maxAge: 3_600_000 })]
 */
export function session(options: SessionOptions = {}): Extension<SessionMembers> {
  const settings = settle(options)
  const homes = new WeakMap<SiteInfo, Home>()

  function visitorOf(self: Page): Visitor {
    const { state, site } = self.context
    // Under one key for every `session()`, since a request has one session whichever pages it passes through.
    if (!state.has(Visitor)) state.set(Visitor, new Visitor(homes.get(site) as Home, self))
    return state.get(Visitor) as Visitor
  }

  return {
    name: 'session',
    single: true,
    members: membersFor(visitorOf),
    setup(site) {
      const shelf = settings.store ? StoreShelf.of(settings.store, site.timeout) : new FileShelf(site, settings.life)
      homes.set(site, { settings, shelf, signer: new Signer(settings.secrets, site.dataDir) })
    },
    request(self, next) {
      const visitor = visitorOf(self)
      visitor.isInHook = true
      return (visitor.prefetch()?.then(next) ?? next()).then(() => {
        visitor.isInHook = false
        return visitor.flush()
      })
    },
    close(site) {
      const shelf = homes.get(site)?.shelf
      return shelf instanceof FileShelf ? shelf.close() : undefined
    },
  }
}
