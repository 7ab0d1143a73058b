import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { join, relative } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { onTestFinished } from 'vitest'
import { createProtocolConnection } from 'vscode-languageserver/node'
import { TextDocument } from 'vscode-languageserver-textdocument'
import { cleanEnv, eventually, PROJECT } from '../../cli/run.ts'

/** Marks the cursor in a page's text. */
const CURSOR = '‸'

/** Starts the language server, as an editor would, until the test ends. Files are named from `root`. */
export async function startEditor(root, { bin = join(PROJECT, 'bin/webdyne.js'), cwd = root } = {}) {
  const child = spawn(process.execPath, [bin, 'lsp', '--stdio'], {
    cwd,
    env: cleanEnv(),
    stdio: ['pipe', 'pipe', 'ignore'],
  })
  const ended = once(child, 'close').then(([code]) => code)
  const connection = createProtocolConnection(child.stdout, child.stdin)
  onTestFinished(async () => {
    connection.dispose()
    child.kill()
    await ended
  })
  const documents = new Map()
  const published = new Map()
  const messages = []
  connection.onNotification('textDocument/publishDiagnostics', (params) => published.set(params.uri, params))
  connection.onNotification('window/showMessage', ({ message }) => messages.push(message))
  connection.listen()
  await connection.sendRequest('initialize', { processId: null, rootUri: pathToFileURL(root).href, capabilities: {} })
  connection.sendNotification('initialized', {})

  const uriOf = (name) => pathToFileURL(join(root, name)).href
  const nameOf = (uri) => relative(root, fileURLToPath(uri))

  /** Opens or changes a page, and gives the place of the cursor in it. */
  function type(name, marked) {
    const [uri, text] = [uriOf(name), marked.replace(CURSOR, '')]
    const version = (documents.get(uri)?.version ?? 0) + 1
    documents.set(uri, TextDocument.create(uri, 'psp', version, text))
    const textDocument = { uri, version, languageId: 'psp', text }
    if (version === 1) connection.sendNotification('textDocument/didOpen', { textDocument })
    else connection.sendNotification('textDocument/didChange', { textDocument, contentChanges: [{ text }] })
    return { textDocument: { uri }, position: documents.get(uri).positionAt(marked.indexOf(CURSOR)) }
  }

  const ask = (method, name, marked, more) =>
    connection.sendRequest(`textDocument/${method}`, { ...type(name, marked), ...more })

  return {
    connection,
    ended,
    messages,
    uriOf,
    type,
    ask,
    /** The faults of the page's latest text, as `line:column code`. */
    async faults(name) {
      const uri = uriOf(name)
      await eventually(() => published.get(uri)?.version).toBe(documents.get(uri).version)
      return published
        .get(uri)
        .diagnostics.map(({ range: { start }, code }) => `${start.line + 1}:${start.character + 1} ${code}`)
    },
    published: (name) => published.get(uriOf(name))?.diagnostics,
    complete: async (name, marked) => (await ask('completion', name, marked)).map(({ label }) => label),
    define: async (name, marked) =>
      (await ask('definition', name, marked)).map(
        ({ uri, range: { start } }) => `${nameOf(uri)}:${start.line + 1}:${start.character + 1}`,
      ),
    /** The new text of each file that it changes. */
    async rename(name, marked, newName) {
      const { changes } = await ask('rename', name, marked, { newName })
      const documentOf = (uri) =>
        documents.get(uri) ?? TextDocument.create(uri, '', 0, readFileSync(new URL(uri), 'utf8'))
      return Object.fromEntries(
        Object.entries(changes).map(([uri, edits]) => [nameOf(uri), TextDocument.applyEdits(documentOf(uri), edits)]),
      )
    },
  }
}
