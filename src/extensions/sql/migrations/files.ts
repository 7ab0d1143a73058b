import { createHash } from 'node:crypto'
import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import type { Source } from '../../../diagnostics/source.ts'
import { readSource } from '../../../loading/files.ts'
import { sameNumber, unnumbered, unreadableFolder } from './errors.ts'

export interface Migration {
  /** Digits, with no leading zero. It may be a timestamp that no integer type holds. */
  number: string
  /** The file's name. */
  name: string
  source: Source
  /** Of the decoded text, so that other line ends or another encoding are no edit. */
  checksum: string
}

const isMigration = (name: string): boolean => /\.(?:sql|[cm]?[jt]s)$/i.test(name) && !/^[._]|\.d\.[cm]?ts$/.test(name)

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder).filter(isMigration).sort()
  } catch (error) {
    throw unreadableFolder(folder, error as NodeJS.ErrnoException)
  }
}

export const byNumber = (a: { number: string }, b: { number: string }): number =>
  Number(BigInt(a.number) - BigInt(b.number))

/** In the order in which they run. */
export function readMigrations(folder: string): Migration[] {
  const migrations = new Map<string, Migration>()
  for (const name of namesIn(folder)) {
    const number = /^0*(\d+)/.exec(name)?.[1]
    if (number === undefined) throw unnumbered(name)
    const other = migrations.get(number)
    if (other) throw sameNumber(other.name, name)
    const { source } = readSource(join(folder, name))
    const checksum = createHash('sha256').update(source.text.trimEnd()).digest('hex')
    migrations.set(number, { number, name, source, checksum })
  }
  return [...migrations.values()].sort(byNumber)
}
