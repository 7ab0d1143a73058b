import { execFile } from 'node:child_process'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { afterAll, beforeAll, describe } from 'vitest'
import { sql } from '../../../src/extensions/sql/index.ts'
import { folderWith } from '../../support/folder.ts'
import { lacksPostgres, startPostgres } from '../../support/postgres.ts'
import { serve } from '../../support/site.ts'

/** A template for SQL that differs between the databases. */
export const text = (source) => Object.freeze(Object.assign([source], { raw: [source] }))

export const PROJECT = join(import.meta.dirname, '../../..')

/** The SQLite drivers that this version of Node can run. */
export const DRIVERS = process.getBuiltinModule('node:sqlite') ? ['node:sqlite', 'libsql'] : ['libsql']

/** Runs a script on the built package, as a site's own process would, and gives what it prints. */
export async function node(script, cwd = PROJECT) {
  const source = `import { renderString } from 'express-webdyne'\nimport { sql } from 'express-webdyne/sql'\n${script}`
  return (await promisify(execFile)(process.execPath, ['--input-type=module', '-e', source], { cwd })).stdout
}

export function gate() {
  let open
  const opened = new Promise((resolve) => {
    open = resolve
  })
  return { open, opened }
}

/** A site whose `run(work)` calls `work(self)` in a request, and gives what it returned or throws what it threw. */
export async function sqlSite(settings, { files, ...options } = {}) {
  const jobs = []
  const caller = {
    name: 'caller',
    handler: (name) => (name === 'job' ? (self) => jobs[self.req.headers.job](self) : undefined),
  }
  const site = await serve(
    { 'job.psp': '<perl handler="job"/>', ...files },
    { ...options, chain: [sql(settings), caller] },
  )
  const job = (work) => ({ job: String(jobs.push(work) - 1) })
  const send = (work, { path = '/job', query = '', headers, ...init } = {}) =>
    site.get(`${path}?${query}`, { ...init, headers: { ...headers, ...job(work) } })
  async function run(work, init) {
    let outcome
    const response = await send(async (self) => {
      outcome = (async () => work(self))()
      await outcome.catch(() => {})
    }, init)
    if (!outcome) throw new Error(`The job did not run: ${response.text}`)
    return outcome
  }
  return { ...site, job, send, run }
}

/** Runs the same tests on SQLite, with each driver, and on PostgreSQL. */
export function onBothDatabases(tests) {
  function database(details) {
    const options = async (more) => ({ url: await details.url(), driver: details.driver, ...more })
    const site = async (schema, siteOptions) =>
      sqlSite(await options({ setup: schema ? (sql) => sql(text(schema)) : undefined }), siteOptions)
    return { ...details, options, site }
  }

  describe.each(DRIVERS)('SQLite with %s', (driver) =>
    tests(database({ driver, serial: 'integer primary key', bytes: 'blob', url: () => folderWith().path('a.sqlite') })),
  )

  describe.skipIf(lacksPostgres)('PostgreSQL', () => {
    let server
    beforeAll(async () => {
      server = await startPostgres()
    })
    afterAll(() => server?.stop())
    const url = () => server.createDatabase()
    tests(database({ serial: 'serial primary key', bytes: 'bytea', url, postgres: () => server }))
  })
}
