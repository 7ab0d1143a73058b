import { missingOperand, unknownCommand } from '../diagnostics/command-errors.ts'
import { manual } from '../diagnostics/manual.ts'
import { withBareTrustProxy } from './server/flags.ts'
import { type Command, command, USUAL_HELP } from './shared/command.ts'

// Loaded when chosen, so that a production server holds no file watcher in memory.
const COMMANDS = new Map<string, () => Promise<Command>>([
  ['create', async () => (await import('./create.ts')).create],
  ['dev', async () => (await import('./dev.ts')).dev],
  ['lsp', async () => (await import('./lsp.ts')).lsp],
  ['migrate', async () => (await import('./migrate.ts')).migrate],
  ['serve', async () => (await import('./serve.ts')).serve],
])

const help = `Usage: webdyne COMMAND [options]

  create DIR             Make a starter site
  dev [ROOT]             Serve a site, show its errors, and reload the browser on save
  serve [ROOT]           Serve a site in production
  migrate                Run the database's migrations
  lsp --stdio            Be an editor's language server

${USUAL_HELP}

Each command has a --help of its own. See also wdrender, wdlint, wdcompile and wddump.
The manual starts at ${manual('index')}`

const withoutCommand = command({
  name: 'webdyne',
  help,
  flags: {},
  async run(_flags, [name]) {
    throw name
      ? unknownCommand(name, [...COMMANDS.keys()])
      : missingOperand('A command (`create`, `dev`, `serve` or `migrate`)')
  },
})

export const webdyne: Command = async ([name, ...args]) => {
  const chosen = await COMMANDS.get(name)?.()
  return chosen ? chosen(withBareTrustProxy(args)) : withoutCommand(name === undefined ? [] : [name])
}
