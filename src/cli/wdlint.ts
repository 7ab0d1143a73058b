import { dirname, resolve } from 'node:path'
import { missingOperand, noPagesIn } from '../diagnostics/command-errors.ts'
import type { WebDyneError } from '../index.ts'
import { displayPath, isInside, kindOfPath, pagesIn, projectOf, readConfig, realPathOf } from '../tooling/index.ts'
import { Linter } from '../tooling/lint/index.ts'
import { SitePages } from '../tooling/lint/pages.ts'
import { CONF_HELP, command, counted, USUAL_HELP } from './shared/command.ts'
import { withProgress } from './shared/progress.ts'

const help = `Usage: wdlint [options] PATH...

Reports the faults in pages and includes, as file:line:column, without running their code. A PATH is a file or a folder.

  --types                Check the types of markup and code too. It needs the package typescript, 7.1 or later
  --json                 Print the faults as JSON, on standard output
  --root DIR             The site's root. Default: as configured, else ./pages or the folder that holds the PATHs
${CONF_HELP}
${USUAL_HELP}`

interface Finding {
  file: string
  line: number
  column: number
  code: string
  message: string
  hint: string | null
}

function findingsOf(faults: WebDyneError[]): Finding[] {
  const findings = faults.map(({ file = '', line = 1, column = 1, code, reason, hint = null }) => ({
    file: displayPath(file),
    line,
    column,
    code,
    message: reason,
    hint,
  }))
  const distinct = new Map(findings.map((each) => [JSON.stringify({ ...each, hint: null }), each]))
  return [...distinct.values()].sort(
    (a, b) => Number(a.file > b.file) - Number(a.file < b.file) || a.line - b.line || a.column - b.column,
  )
}

function lineOf({ file, line, column, code, message, hint }: Finding): string {
  const advice = hint ? `${/[.?!]$/.test(message) ? '' : '.'} ${hint}` : ''
  return `${file}:${line}:${column}: ${message}${advice} [${code}]`.replace(/\p{Cc}+/gu, ' ')
}

function commonFolder([first, ...others]: string[]): string {
  let folder = first
  while (folder !== dirname(folder) && !others.every((other) => isInside(folder, other))) folder = dirname(folder)
  return folder
}

export const wdlint = command({
  name: 'wdlint',
  help,
  flags: { types: { type: 'boolean' }, json: { type: 'boolean' }, root: { type: 'string' }, conf: { type: 'string' } },

  async run({ types, json, root, conf }, operands) {
    if (operands.length === 0) throw missingOperand('PATH')
    const given = operands.map((each) => ({ isFolder: kindOfPath(each) === 'folder', path: realPathOf(resolve(each)) }))
    const files = [...new Set(given.flatMap(({ isFolder, path }) => (isFolder ? pagesIn(path) : path)))]
    if (files.length === 0) throw noPagesIn(operands)
    const fallbackRoot = commonFolder(given.map(({ isFolder, path }) => (isFolder ? path : dirname(path))))
    const project = projectOf(await readConfig(conf), { root, fallbackRoot, files })
    const pages = new SitePages(project, files)
    const linter = new Linter(pages)
    const checker = types ? await (await import('../tooling/types/index.ts')).TypeChecker.open(project) : undefined
    const faults = withProgress('Checking', files, (file) => linter.check(file)).flat()
    const findings = findingsOf(faults.concat(checker?.check([...linter.checked], pages) ?? []))
    checker?.close()

    if (json) console.log(JSON.stringify(findings, null, 2))
    else if (findings.length > 0) console.error(findings.map(lineOf).join('\n'))
    if (!json && process.stderr.isTTY)
      console.error(`Checked ${counted(files.length, 'file')}: ${counted(findings.length, 'fault')}`)
    return findings.length > 0 ? 1 : 0
  },
})
