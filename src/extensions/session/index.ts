import type { Extension, Page, SiteInfo } from '../../extension-api.ts'
import type { SiteSessions } from './cookie-backend.ts'
import { ExternalStore } from './external-store.ts'
import { FileStore } from './file-store.ts'
import { membersFor, type SessionMembers } from './members.ts'
import { resolveOptions, type SessionOptions } from './options.ts'
import { Signer } from './secret.ts'
import { Session } from './session.ts'

export type { SessionOptions, SessionStore } from './options.ts'

declare module '../../index.ts' {
  interface Page extends SessionMembers {
    is_user: SessionMembers['isUser']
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
export function session(options: SessionOptions = {}): Extension<Omit<SessionMembers, 'isUser' | 'flash' | 'flashes'>> {
  const settings = resolveOptions(options)
  const sites = new WeakMap<SiteInfo, SiteSessions>()

  function sessionOf(self: Page): Session {
    const { state, site } = self.context
    // Every `session()` uses this key, since a request has one session whichever pages it passes through.
    const session = (state.get(Session) as Session | undefined) ?? new Session(sites.get(site) as SiteSessions, self)
    state.set(Session, session)
    return session
  }

  const { isUser, flash, flashes, ...members } = membersFor(sessionOf)
  return {
    name: 'session',
    single: true,
    members,
    defaultMembers: { isUser, flash, flashes },
    setup(site) {
      const store = settings.store ? ExternalStore.of(settings.store, site.timeout) : new FileStore(site, settings.life)
      sites.set(site, { ...settings, store, signer: new Signer(settings.secrets, site.dataDir) })
    },
    request(self, next) {
      const session = sessionOf(self)
      session.isInHook = true
      return (session.prefetch()?.then(next) ?? next()).then(() => {
        session.isInHook = false
        return session.flush()
      })
    },
    close: (site) => sites.get(site)?.store.close(),
  }
}
