import type { Command } from './command.ts'

const NEVER_MS = 2 ** 31 - 1

const flushed = (stream: NodeJS.WriteStream) => new Promise((done) => stream.write('', done))

/** Runs a command, and exits when it returns, even if a page has left a timer or a database pool open. */
export async function main(command: Command): Promise<never> {
  // Otherwise Node would exit early when all that the command waits for is unreferenced.
  setInterval(() => {}, NEVER_MS)
  process.stderr.on('error', () => {})
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    // It is no error if the reader, such as `head`, has closed the pipe.
    if (error.code === 'EPIPE' || process.exitCode) return
    console.error(`Cannot write to standard output (${error.code})`)
    process.exitCode = 1
  })
  const code = await command(process.argv.slice(2))
  await Promise.all([flushed(process.stdout), flushed(process.stderr)])
  await new Promise(setImmediate)
  process.exit(code || process.exitCode)
}
