import { existsSync, readdirSync } from 'node:fs'
import { join } from 'node:path'
import { session } from '../../../src/index.ts'
import { serve } from '../../support/site.ts'

/** `/do?code=…` runs the test's code as a page would, and answers with the session as it then stands. */
export const PAGES = {
  'quiet.psp': 'quiet',
  'do.psp': `
__PERL__
const AsyncFunction = (async () => {}).constructor
async function before(self) {
  const result = await new AsyncFunction('self', 'err', self.params.code ?? '')(self, err)
  if (!self.res.headersSent) self.redirect({ json: { result, user: self.user(), state: self.stateFetch() } })
}`,
}

export const cookieOf = ({ headers }) => headers['set-cookie']?.at(-1).split(';')[0]

export async function sessionSite(options = {}, { files, mount, framework, ...settings } = {}) {
  const site = await serve({ ...PAGES, ...files }, () => ({ chain: [session(options)], ...settings }), {
    mount,
    framework,
  })
  const withJson = (response) => ({
    ...response,
    json: /json/.test(response.headers['content-type']) && JSON.parse(response.text),
  })
  const path = (code) => `/do?code=${encodeURIComponent(code)}`
  const folder = join(site.dir, 'data/sessions')
  return {
    ...site,
    /** As a browser, with its cookies. */
    run: (code = '', headers = {}) => site.visit(path(code), { headers }).then(withJson),
    runAs: (cookie, code = '') => site.get(path(code), { headers: cookie ? { cookie } : {} }).then(withJson),
    files: () => (existsSync(folder) ? readdirSync(folder).map((name) => join(folder, name)) : []),
  }
}

/** Lets a test hold a request in the middle of its page: `await self.vars.gate.pass()`. */
export function createGate() {
  const gate = {}
  const opened = new Promise((open) => Object.assign(gate, { open }))
  gate.reached = new Promise((reach) => {
    gate.pass = () => {
      reach()
      return opened
    }
  })
  return gate
}
