import { execFile } from 'node:child_process'
import { cpSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { cleanEnv, PROJECT } from '../cli/run.ts'

export const manifest = JSON.parse(readFileSync(join(PROJECT, 'package.json'), 'utf8'))

/** Gives what the program prints, or rejects with it. */
export const execIn = (cwd, file, args) =>
  promisify(execFile)(file, args, { cwd, env: cleanEnv() }).then(
    ({ stdout }) => stdout,
    (error) => Promise.reject(new Error(error.message + error.stdout)),
  )

export const install = (folder, ...specs) =>
  execIn(folder, 'npm', ['install', '--prefix', folder, '--prefer-offline', '--no-audit', '--no-fund', ...specs])

function copyTo(folder, names) {
  for (const name of [...names, 'README.md', 'LICENSE'])
    cpSync(join(PROJECT, name), join(folder, name), { recursive: true })
}

/** From a copy without scripts: npm 10 runs `prepare` even with --ignore-scripts, and other tests are using `dist/`. */
export async function pack(folder) {
  copyTo(folder, manifest.files)
  writeFileSync(join(folder, 'package.json'), JSON.stringify({ ...manifest, scripts: {} }))
  const [result] = JSON.parse(await execIn(folder, 'npm', ['pack', '--json', '--ignore-scripts']))
  return { tarball: join(folder, result.filename), files: result.files.map(({ path }) => path) }
}

/** Makes a repository of the sources as they are now, and gives its URL. It has no `dist/`, so npm must build that. */
export async function commitSources(folder) {
  const shipped = manifest.files.filter((name) => name !== 'dist')
  copyTo(folder, [...shipped, 'src', '.gitignore', 'package.json', 'package-lock.json', 'tsconfig.json'])
  const settings = ['user.name=test', 'user.email=test@example.com', 'commit.gpgsign=false'].flatMap((s) => ['-c', s])
  for (const args of [['init'], ['add', '.'], ['commit', '-m', 'Add the sources']])
    await execIn(folder, 'git', [...settings, ...args])
  return `git+file://${folder}`
}
