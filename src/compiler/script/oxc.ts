import { createRequire } from 'node:module'

const require = createRequire(import.meta.url)
let parser: typeof import('oxc-parser') | undefined
let transformer: typeof import('oxc-transform') | undefined

// Loaded on first use: a server whose pages all come from the disk cache needs neither.

export const parseSync: typeof import('oxc-parser').parseSync = (name, code, options) => {
  parser ??= require('oxc-parser') as typeof import('oxc-parser')
  return parser.parseSync(name, code, options)
}

export const transformSync: typeof import('oxc-transform').transformSync = (name, code, options) => {
  transformer ??= require('oxc-transform') as typeof import('oxc-transform')
  return transformer.transformSync(name, code, options)
}
