import type { Command } from './command.ts'

const NEVER_MS = 2 ** 31 - 1

const flushed = (stream: NodeJS.WriteStream) => new Promise((done) => stream.write('', done))

/** Runs a command as the process. It alone decides the end: a page's pool may not put that off, nor an idle wait hasten it. */
export async function main(command: Command): Promise<never> {
  setInterval(() => {}, NEVER_MS)
  process.stderr.on('error', () => {})
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    // A reader that has had enough, such as `head`, is no fault.
    if (error.code === 'EPIPE' || process.exitCode) return
    console.error(`Cannot write to standard output (${error.code})`)
    process.exitCode = 1
  })
  const code = await command(process.argv.slice(2))
  await Promise.all([flushed(process.stdout), flushed(process.stderr)])
  await new Promise(setImmediate)
  process.exit(code || process.exitCode)
}
