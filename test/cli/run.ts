import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { join } from 'node:path'
import { expect, onTestFinished } from 'vitest'

export const PROJECT = join(import.meta.dirname, '../..')

/** As in a user's shell: without what the test runner and npm have set. */
export const cleanEnv = (env = {}) => ({
  ...Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^(?:NODE_ENV$|PORT$|WEBDYNE_|DOCUMENT_|VITEST)/.test(name)),
  ),
  ...env,
})

/** Starts a command from `dist/`. It is killed, with its workers, when the test ends. */
export function launch(
  cwd,
  [name, ...args],
  { env, stdio, input = '', bin = join(PROJECT, 'bin', `${name}.js`) } = {},
) {
  const child = spawn(process.execPath, [bin, ...args], { cwd, env: cleanEnv(env), stdio, detached: true })
  const running = {
    child,
    stdout: '',
    stderr: '',
    ended: once(child, 'close').then(([code, signal]) => code ?? signal),
  }
  for (const stream of ['stdout', 'stderr']) {
    child[stream].setEncoding('utf8').on('data', (text) => {
      running[stream] += text
    })
  }
  child.stdin.on('error', () => {}).end(input)
  onTestFinished(async () => {
    if (child.exitCode === null && child.signalCode === null) process.kill(-child.pid, 'SIGKILL')
    await running.ended
  })
  return running
}

export async function run(cwd, call, options) {
  const running = launch(cwd, call, options)
  const code = await running.ended
  return { code, stdout: running.stdout, stderr: running.stderr }
}

export const eventually = (look) => expect.poll(look, { timeout: 20_000, interval: 25 })

/** Runs `webdyne` with these arguments, on a free port, and waits until it listens. */
export async function startServer(cwd, args, options) {
  const running = launch(cwd, ['webdyne', ...args, ...(args.includes('--port') ? [] : ['--port', '0'])], options)
  await eventually(() => running.stdout + running.stderr).toMatch(/http:\/\/[\d.]+:\d+/)
  const [url, port] = /http:\/\/[\d.]+:(\d+)/.exec(running.stdout)
  const get = (path, init) =>
    fetch(url + path, { redirect: 'manual', ...init, headers: { connection: 'close', ...init?.headers } })
  return Object.assign(running, { url, port, get, text: async (path, init) => (await get(path, init)).text() })
}
