import { extensionNotCalled, invalidOption, misspeltHook } from '../diagnostics/option-errors.ts'
import { closest } from '../diagnostics/suggest.ts'
import type { Extension } from '../pipeline/extension.ts'
import type { FolderChain } from './types.ts'
import { isRecord, listOf, type Reader } from './values.ts'

const FIELD_TYPES: Record<keyof Extension, string> = {
  name: 'string',
  single: 'boolean',
  assets: 'boolean',
  setup: 'function',
  request: 'function',
  members: 'object',
  defaultMembers: 'object',
  page: 'function',
  chooseFile: 'function',
  cacheKey: 'function',
  handler: 'function',
  controlAttributes: 'function',
  filter: 'function',
  tags: 'object',
  close: 'function',
}

const readExtension: Reader<Extension> = (value, name) => {
  if (typeof value === 'function') throw extensionNotCalled(name, value.name)
  if (!isRecord(value) || typeof value.name !== 'string') {
    const hint = value instanceof Promise ? 'Is an `await` missing?' : undefined
    throw invalidOption(name, 'an extension: an object with a `name` and hooks', value, hint)
  }
  const absent: string[] = []
  for (const [field, type] of Object.entries(FIELD_TYPES)) {
    if (value[field] === undefined) absent.push(field)
    else if (typeof value[field] !== type || value[field] === null) {
      throw invalidOption(`${name}.${field}`, `${type === 'object' ? 'an' : 'a'} ${type}`, value[field])
    }
  }
  // An extension may have fields of its own. But a misspelt hook would never run, and it may be a guard's.
  for (const [key, field] of Object.entries(value)) {
    const hook = typeof field === 'function' && !Object.hasOwn(FIELD_TYPES, key) && closest(key, absent)
    if (hook && FIELD_TYPES[hook as keyof Extension] === 'function') throw misspeltHook(name, key, hook)
  }
  return value as unknown as Extension
}

/** Checks a list of extensions, be it in the options or a page's own. */
export const readExtensions: Reader<Extension[]> = (value, name) =>
  listOf(value, name, 'a list of extensions, such as `[session()]`', readExtension)

function readFolder(key: string, name: string): string {
  const names = key.split('/').filter((part) => part !== '' && part !== '.')
  if (names.some((part) => part === '..' || /^:|[*\\]/.test(part))) {
    throw invalidOption(name, 'keyed by folders in `root`, such as `/shop`', key, 'A folder covers all that is in it.')
  }
  return `/${names.join('/')}`.normalize()
}

export const readChain: Reader<FolderChain[]> = (value, name) => {
  const isByFolder = isRecord(value) && typeof value.name !== 'string'
  const lists = new Map<string, Extension[]>()
  for (const [key, list] of Object.entries(isByFolder ? value : { '/': value })) {
    const folder = readFolder(key, name)
    const extensions = readExtensions(list, isByFolder ? `${name}['${key}']` : name)
    if (extensions.length > 0) lists.set(folder, [...(lists.get(folder) ?? []), ...extensions])
  }
  // A folder's name is longer than the name of any folder around it.
  return Array.from(lists, ([folder, extensions]) => ({ folder, extensions })).sort(
    (a, b) => a.folder.length - b.folder.length,
  )
}
