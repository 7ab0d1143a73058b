import type { Choose } from '../loading/linker.ts'
import { Call } from '../runtime/call.ts'
import type { Context } from '../runtime/context.ts'
import type { Page } from '../runtime/page-type.ts'
import type { ActiveChain } from './chain.ts'
import type { SiteContext } from './site.ts'

/** The `self` that extensions get. */
export const hookSelf = (ctx: Context): Page => new Call(ctx.hookScope(), 0).self

/** Asks the extensions' `chooseFile` hooks. Undefined if there is none. */
export function chooserOf(ctx: SiteContext, choosers = (ctx.chain as ActiveChain).choosers): Choose | undefined {
  if (choosers.length === 0) return undefined
  const self = hookSelf(ctx)
  const exists = (file: string): boolean => ctx.site.folders.exists(file)
  return (named) => choosers.reduce((file, each) => each.chooseFile?.(file, self, exists) ?? file, named)
}
