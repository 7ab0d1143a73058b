import { constants, copyFileSync, mkdirSync, readdirSync, writeFileSync } from 'node:fs'
import { dirname, join, relative, resolve } from 'node:path'
import { folderInUse, unwritable, wrongKindOfPath } from '../diagnostics/command-errors.ts'
import { statsOf } from '../tooling/index.ts'
import { manifestFor, STARTER } from './package-json.ts'
import { command, oneOperand, USUAL_HELP } from './shared/command.ts'

/** Names that do not count as content: what `git init` and installing this package leave behind. */
const HARMLESS =
  /^(?:\.git|\.gitignore|\.npmrc|\.DS_Store|node_modules|package(?:-lock)?\.json|yarn\.lock|pnpm-lock\.yaml|bun\.lockb?)$/

const help = `Usage: webdyne create DIR

Makes a starter site in a new or empty folder. The folder may be . and may hold a package.json, which gains the
scripts and dependencies that it lacks. No file is overwritten.

${USUAL_HELP}`

function assertUnused(folder: string): void {
  const stats = statsOf(folder)
  if (stats && !stats.isDirectory()) throw wrongKindOfPath(folder, 'folder')
  const names = stats ? readdirSync(folder).filter((name) => !HARMLESS.test(name)) : []
  if (names.length > 0) throw folderInUse(folder, names)
}

function copyStarter(folder: string): void {
  for (const name of readdirSync(STARTER, { recursive: true, encoding: 'utf8' })) {
    // npm leaves a `.gitignore` out of a package.
    const [from, to] = [join(STARTER, name), join(folder, name === 'gitignore' ? '.gitignore' : name)]
    if (statsOf(from)?.isDirectory() || statsOf(to)) continue
    mkdirSync(dirname(to), { recursive: true })
    copyFileSync(from, to, constants.COPYFILE_EXCL)
  }
}

const forShell = (path: string): string =>
  /^[\w./@+-]+$/.test(path) ? path.replace(/^-/, './-') : `'${path.replaceAll("'", "'\\''")}'`

export const create = command({
  name: 'webdyne create',
  help,
  flags: {},

  async run(_flags, operands) {
    const folder = resolve(oneOperand(operands, 'DIR'))
    assertUnused(folder)
    const { text, packages, runsDev } = manifestFor(folder)
    const hadIgnoreFile = statsOf(join(folder, '.gitignore')) !== undefined
    try {
      copyStarter(folder)
      writeFileSync(join(folder, 'package.json'), text)
    } catch (error) {
      throw unwritable(folder, error as NodeJS.ErrnoException)
    }
    const path = relative(process.cwd(), folder)
    const steps = [
      path && `cd ${forShell(path)}`,
      packages.some((name) => !statsOf(join(folder, 'node_modules', name))) && 'npm install',
      runsDev ? 'npm run dev' : 'npx webdyne dev',
    ]
    console.log(`Made a site in ${path || 'this folder'}. To run it:\n\n  ${steps.filter(Boolean).join('\n  ')}\n`)
    if (hadIgnoreFile)
      console.log('Have your .gitignore list `.env` and `.webdyne/`, which holds the database and the sessions.')
    return 0
  },
})
