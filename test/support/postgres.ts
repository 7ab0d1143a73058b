import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { delimiter, join } from 'node:path'
import pg from 'pg'
import { freePort } from './port.ts'

/** Debian keeps the server's programs off the PATH. */
const DEBIAN = '/usr/lib/postgresql'
const versions = existsSync(DEBIAN) ? readdirSync(DEBIAN).sort((a, b) => b - a) : []
const programs = [
  ...(process.env.PATH ?? '').split(delimiter),
  ...versions.map((each) => join(DEBIAN, each, 'bin')),
].find((folder) => existsSync(join(folder, 'initdb')))

/** For `describe.skipIf`. Under CI nothing is skipped, so a missing server fails the tests. */
export const lacksPostgres = !process.env.CI && programs === undefined
if (lacksPostgres) console.warn('Skipping the tests that need PostgreSQL: initdb is not installed.')

/** PostgreSQL refuses to run as root. */
function account() {
  const id = (flag) => Number(execFileSync('id', [flag, 'postgres'], { encoding: 'utf8' }))
  return process.getuid?.() === 0 ? { uid: id('-u'), gid: id('-g') } : {}
}

function launch(folder, port, options) {
  const settings = ['listen_addresses=127.0.0.1', 'unix_socket_directories=', 'fsync=off', 'timezone=Asia/Tokyo']
  const flags = ['-D', folder, '-p', String(port), ...settings.flatMap((setting) => ['-c', setting])]
  const child = spawn(join(programs, 'postgres'), flags, { ...options, stdio: ['ignore', 'ignore', 'pipe'] })
  const kill = () => child.kill('SIGQUIT')
  process.once('exit', kill)
  child.once('close', () => process.off('exit', kill))
  return new Promise((resolve, reject) => {
    let log = ''
    child.stderr.on('data', (chunk) => {
      log = log.slice(-4000) + chunk
      if (log.includes('ready to accept connections')) resolve(child)
    })
    child.once('error', reject)
    child.once('close', () => reject(new Error(`postgres did not start:\n${log}`)))
  })
}

/** An empty PostgreSQL on a free loopback port, in a time zone that is not UTC. The caller must `stop()` it. */
export async function startPostgres() {
  if (!programs) throw new Error('PostgreSQL is not installed')
  const folder = mkdtempSync(join(tmpdir(), 'webdyne-postgres-'))
  const options = { ...account(), cwd: folder, env: { ...process.env, LC_ALL: 'C' } }
  if (options.uid) chownSync(folder, options.uid, options.gid)
  const locale = process.platform === 'darwin' ? 'en_US.UTF-8' : 'C.UTF-8'
  const flags = ['-D', folder, '-U', 'test', '-A', 'trust', '-E', 'UTF8', `--locale=${locale}`, '--no-sync']
  execFileSync(join(programs, 'initdb'), flags, { ...options, stdio: 'pipe' })
  const port = await freePort()
  let child = await launch(folder, port, options)
  const urlOf = (name) => `postgres://test@127.0.0.1:${port}/${name}`
  let databases = 0

  async function halt() {
    child.kill('SIGQUIT')
    if (child.exitCode === null && child.signalCode === null) await once(child, 'close')
  }

  async function query(text, values) {
    const client = new pg.Client(urlOf('postgres'))
    await client.connect()
    return (await client.query(text, values).finally(() => client.end())).rows
  }

  return {
    /** Runs a statement as the administrator. */
    query,
    /** Gives the URL of a new, empty database. */
    async createDatabase() {
      const name = `test_${++databases}`
      await query(`create database ${name}`)
      return urlOf(name)
    },
    /** Keeps the data, for `restart()`. */
    halt,
    async restart() {
      await halt()
      child = await launch(folder, port, options)
    },
    async stop() {
      await halt()
      rmSync(folder, { recursive: true, force: true })
    },
  }
}
