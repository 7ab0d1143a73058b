import { fileURLToPath, pathToFileURL } from 'node:url'
import {
  type Connection,
  type Diagnostic,
  DiagnosticSeverity,
  DidChangeWatchedFilesNotification,
  LSPErrorCodes,
  type Range,
  ResponseError,
  type ServerCapabilities,
  type TextDocumentPositionParams,
  TextDocumentSyncKind,
  TextDocuments,
  type TextEdit,
} from 'vscode-languageserver'
import { TextDocument } from 'vscode-languageserver-textdocument'
import type { WebDyneError } from '../../diagnostics/error.ts'
import { isTemplateFile } from '../../html/page-types.ts'
import { realPathOf } from '../../options/root.ts'
import { VERSION } from '../../version.ts'
import { completionsAt } from './completion.ts'
import type { Cursor } from './cursor.ts'
import { definitionsAt, hoverAt, type Place } from './navigation.ts'
import { renamableAt, renameAt } from './rename.ts'
import { Workspace } from './workspace.ts'

/** Keys that come faster than this are checked together. */
const TYPING_MS = 25

const CAPABILITIES: ServerCapabilities = {
  textDocumentSync: { openClose: true, change: TextDocumentSyncKind.Incremental, save: true },
  completionProvider: { triggerCharacters: ['.', '{', '<', ':', '"'] },
  hoverProvider: true,
  definitionProvider: true,
  renameProvider: { prepareProvider: true },
}

const fileOf = (uri: string): string | undefined =>
  uri.startsWith('file:') ? realPathOf(fileURLToPath(uri)) : undefined

/** A source's lines all end in LF. That moves offsets, but no line or column. */
const linesOf = (text: string): TextDocument => TextDocument.create('', '', 0, text)

function rangeOf({ source, start, end }: Place): Range {
  const lines = linesOf(source.text)
  return { start: lines.positionAt(start), end: lines.positionAt(end) }
}

function diagnosticOf({ location, code, reason, hint }: WebDyneError): Diagnostic {
  const { source = { file: '', text: '' }, offset = 0 } = location ?? {}
  const word = /^(?:<[^\s/>]+|.[\p{ID_Continue}$]*)/u.exec(source.text.slice(offset, offset + 200))?.[0] ?? ''
  const range = rangeOf({ source, start: offset, end: offset + word.length })
  const message = hint ? `${reason}\n${hint}` : reason
  return { range, severity: DiagnosticSeverity.Error, source: 'webdyne', code, message }
}

/** Answers an editor. `conf` is a config file for all pages, in place of the nearest to each. */
export function serveEditor(connection: Connection, conf: string | undefined): void {
  const documents = new TextDocuments(TextDocument)
  const workspace = new Workspace(conf, (message) =>
    connection.sendNotification('window/showMessage', { type: 2, message }),
  )
  let canWatch = false
  let timer: NodeJS.Timeout | undefined

  const openPages = () =>
    documents.all().flatMap((document) => {
      const file = fileOf(document.uri)
      return file && isTemplateFile(file) ? { document, file, folder: workspace.folderOf(file) } : []
    })
  const textsOf = (pages: ReturnType<typeof openPages>) =>
    new Map(pages.map(({ file, document }) => [file, document.getText()]))
  const uriOf = (file: string): string =>
    documents.keys().find((uri) => fileOf(uri) === realPathOf(file)) ?? pathToFileURL(file).href

  /** All open pages are checked, since one may be the layout of another. */
  function publishFaults(): void {
    for (const folder of new Set(openPages().map((page) => page.folder))) {
      workspace.use(folder, (site) => {
        const pages = openPages().filter((page) => page.folder === folder)
        const faults = site.faults(textsOf(pages))
        for (const { file, document } of pages) {
          const diagnostics = faults.filter((fault) => fault.file === file).map(diagnosticOf)
          connection.sendDiagnostics({ uri: document.uri, version: document.version, diagnostics })
        }
      })
    }
  }

  function publishSoon(): void {
    clearTimeout(timer)
    timer = setTimeout(publishFaults, TYPING_MS)
  }

  async function ask<Answer>(call: TextDocumentPositionParams, answer: (cursor: Cursor) => Answer) {
    const open = openPages()
    const asked = open.find(({ document }) => document.uri === call.textDocument.uri)
    if (!asked) return null
    const texts = textsOf(open.filter(({ folder }) => folder === asked.folder))
    const answered = await workspace.use(asked.folder, (site) => {
      const pages = site.pages(texts)
      const page = pages.get(asked.file)
      return answer({ page, pages, checker: site.checker, offset: linesOf(page.source.text).offsetAt(call.position) })
    })
    return answered ?? null
  }

  connection.onInitialize(({ capabilities, workspaceFolders, rootUri }) => {
    const uris = workspaceFolders?.map(({ uri }) => uri) ?? (rootUri ? [rootUri] : [])
    workspace.folders = uris.flatMap((uri) => fileOf(uri) ?? [])
    canWatch = capabilities.workspace?.didChangeWatchedFiles?.dynamicRegistration ?? false
    return { capabilities: CAPABILITIES, serverInfo: { name: 'webdyne', version: VERSION } }
  })
  connection.onInitialized(() => {
    const watchers = [{ globPattern: '**/*.{psp,inc,ts,mts,cts,js,mjs,cjs,json}' }]
    if (canWatch) connection.client.register(DidChangeWatchedFilesNotification.type, { watchers }).catch(() => {})
  })
  connection.onShutdown(() => {
    clearTimeout(timer)
    workspace.close()
  })

  connection.onDidChangeWatchedFiles(publishSoon)
  documents.onDidChangeContent(publishSoon)
  documents.onDidSave(publishSoon)
  documents.onDidClose(({ document }) => {
    connection.sendDiagnostics({ uri: document.uri, diagnostics: [] })
    publishSoon()
  })

  connection.onCompletion(async (call) => {
    const { items = [], replaced } = (await ask(call, completionsAt)) ?? {}
    const range = replaced && rangeOf(replaced)
    return range ? items.map((item) => ({ ...item, textEdit: { range, newText: item.label } })) : items
  })
  connection.onHover(async (call) => {
    const hover = await ask(call, hoverAt)
    return hover && { contents: { kind: 'markdown', value: hover.markdown }, range: rangeOf(hover.place) }
  })
  connection.onDefinition(async (call) =>
    (await ask(call, definitionsAt))?.map((place) => ({ uri: uriOf(place.source.file), range: rangeOf(place) })),
  )
  connection.onPrepareRename(async (call) => {
    const found = await ask(call, renamableAt)
    return found && rangeOf(found.place)
  })
  connection.onRenameRequest(async (call) => {
    const edits = await ask(call, (cursor) => renameAt(cursor, call.newName))
    if (typeof edits === 'string') return new ResponseError(LSPErrorCodes.RequestFailed, edits)
    const changes: Record<string, TextEdit[]> = {}
    for (const edit of edits ?? []) {
      const uri = uriOf(edit.source.file)
      changes[uri] = [...(changes[uri] ?? []), { range: rangeOf(edit), newText: edit.text }]
    }
    return { changes }
  })

  documents.listen(connection)
  connection.listen()
}
