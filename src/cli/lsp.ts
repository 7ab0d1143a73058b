import { Console } from 'node:console'
import { createConnection } from 'vscode-languageserver/node'
import { extraOperand } from '../diagnostics/command-errors.ts'
import { findConfig } from '../tooling/index.ts'
import { serveEditor } from '../tooling/lsp/server.ts'
import { command, USUAL_HELP } from './shared/command.ts'

const help = `Usage: webdyne lsp --stdio [options]

A language server for an editor to start: faults as you type, completion, hover, definition and rename.

  --stdio                Talk on standard input and output, which is the only way
  --conf FILE            The config file. Default: $WEBDYNE_CONF, else the nearest webdyne.config.ts above each page
${USUAL_HELP}`

export const lsp = command({
  name: 'webdyne lsp',
  help,
  // VS Code adds `--clientProcessId`, and the library reads it.
  flags: { stdio: { type: 'boolean' }, conf: { type: 'string' }, clientProcessId: { type: 'string' } },

  async run({ conf }, operands) {
    if (operands.length > 0) throw extraOperand(operands[0])
    const isNamed = conf !== undefined || process.env.WEBDYNE_CONF
    // What a config file logs would break the protocol.
    globalThis.console = new Console(process.stderr)
    serveEditor(createConnection(process.stdin, process.stdout), isNamed ? findConfig(conf) : undefined)
    // The library ends the process when the editor says so, or goes.
    return new Promise<never>(() => {})
  },
})
