// Starts `webdyne lsp --stdio` for the pages that are open, from the copy of the package that their project has.

const { createRequire } = require('node:module')
const { dirname, join } = require('node:path')
const { commands, window, workspace } = require('vscode')
const { LanguageClient } = require('vscode-languageclient/node')

/** @type {LanguageClient | undefined} */
let client

function serverFor(page) {
  const args = ['lsp', '--stdio']
  try {
    const folder = dirname(createRequire(page).resolve('express-webdyne/package.json'))
    // The server runs the site's config, whose native modules are built for the user's Node and not the editor's.
    const command = workspace.getConfiguration('webdyne').get('node')
    return { command, args: [join(folder, 'bin/webdyne.js'), ...args] }
  } catch {
    return { command: 'webdyne', args, options: { shell: process.platform === 'win32' } }
  }
}

async function start() {
  const page = workspace.textDocuments.find(({ languageId, uri }) => languageId === 'webdyne' && uri.scheme === 'file')
  if (client || !page || !workspace.isTrusted) return
  const documentSelector = [{ language: 'webdyne', scheme: 'file' }]
  client = new LanguageClient('webdyne', 'WebDyne', serverFor(page.uri.fsPath), { documentSelector })
  await client.start().catch(() => {
    window.showErrorMessage(
      'The WebDyne language server did not start. Run `npm install express-webdyne` in the project, and then the ' +
        'command "WebDyne: Restart the language server".',
    )
  })
}

async function stop() {
  const stopping = client
  client = undefined
  if (stopping?.isRunning()) await stopping.dispose()
}

exports.activate = ({ subscriptions }) => {
  subscriptions.push(
    workspace.onDidOpenTextDocument(start),
    workspace.onDidGrantWorkspaceTrust(start),
    commands.registerCommand('webdyne.restart', () => stop().then(start)),
  )
  return start()
}

exports.deactivate = stop
