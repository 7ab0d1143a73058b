import { createHash } from 'node:crypto'
import { dirname, relative } from 'node:path'
import { performance } from 'node:perf_hooks'
import { badArgument } from '../../diagnostics/run-errors.ts'
import { ELEMENT_NAME } from '../../html/elements.ts'
import type { Html } from '../../html/html.ts'
import { Output } from '../../html/output.ts'
import { isOn } from '../../html/values.ts'
import { asset } from '../asset.ts'
import type { IncludeOptions, Page, Vars } from '../page-type.ts'
import { NOTHING, renderBlock } from '../tags/blocks.ts'
import { includeComputed } from '../tags/include.ts'
import { varsOf } from '../variables.ts'
import { formatDate, formatNumber } from './formats.ts'
import { sprintf } from './printf.ts'
import { CALL, CONTEXT } from './request.ts'
import { ResponseMembers } from './response.ts'

/** `self`: the members that render, and those about the page itself. */
export class PageObject extends ResponseMembers {
  render(vars?: object | null): Html {
    const call = this[CALL]
    if (call.scope.isAbandoned) return NOTHING
    const out = new Output()
    return call.track(out, call.renderBody(out, vars))
  }

  renderBlock(name: string, vars?: object | null): Html {
    return renderBlock(this[CALL], name, vars)
  }

  renderReset(): void {
    const call = this[CALL]
    call.printed = undefined
    call.scope.queues.drop(call)
  }

  include(options: IncludeOptions | string): Html {
    const { file, head, body, block, wrap, param, nocache }: IncludeOptions =
      typeof options === 'string' ? { file: options } : Object(options)
    if (!file) throw badArgument('The argument of `include()`', "a file's name, or an object with a `file`")
    if (wrap !== undefined && !ELEMENT_NAME.test(wrap))
      throw badArgument('The `wrap` of `include()`', 'the name of an element that holds text')
    const call = this[CALL]
    if (call.scope.isAbandoned) return NOTHING
    const settings = {
      at: call.at,
      escapeContext: call.escapeContext,
      head: isOn(head),
      body: isOn(body),
      nocache: isOn(nocache),
    }
    const content = new Output()
    call.track(content, includeComputed(content, call.scope, file, settings, block, param))
    if (wrap === undefined) return content
    const out = Output.of(`<${wrap}>`)
    out.append(content)
    out.markup(`</${wrap}>`)
    return call.track(out, undefined)
  }

  print(...values: unknown[]): void {
    this[CALL].print(this[CALL].autonewline ? [values, '\n'] : values)
  }

  printf(format: string, ...values: unknown[]): void {
    this.print(sprintf(String(format), values))
  }

  say(...values: unknown[]): void {
    this[CALL].print([values, '\n'])
  }

  autonewline(): boolean
  autonewline(on: unknown): void
  autonewline(...given: unknown[]): boolean | undefined {
    if (given.length === 0) return this[CALL].autonewline
    this[CALL].autonewline = isOn(given[0])
    return undefined
  }

  formatDate(date: unknown, options?: Intl.DateTimeFormatOptions): string {
    return formatDate(date, Reflect.get(this, 'language'), options)
  }

  formatNumber(number: unknown, options?: Intl.NumberFormatOptions): string {
    return formatNumber(number, Reflect.get(this, 'language'), options)
  }

  get vars(): Vars {
    return varsOf(this[CALL].scope)
  }

  asset(path: string): string {
    return asset(this[CALL].scope, path)
  }

  filename(): string {
    const { template, route } = this[CONTEXT]
    return template?.source.file ?? route.file
  }

  cwd(): string {
    return dirname(this.filename())
  }

  meta(): Vars {
    return this[CONTEXT].template?.meta ?? {}
  }

  inode(...seeds: unknown[]): string {
    const file = relative(this[CONTEXT].site.info.root, this.filename())
    return createHash('sha256')
      .update(JSON.stringify([file, ...seeds.map(String)]))
      .digest('hex')
      .slice(0, 32)
  }

  cache_inode(...seeds: unknown[]): string {
    return this.inode(...seeds)
  }

  sourceMtime(): number {
    return this[CONTEXT].template?.mtime ?? 0
  }

  renderTime(): number {
    return performance.now() - this[CONTEXT].time
  }

  publish(channel: string, data: unknown): Promise<void> {
    return this[CONTEXT].site.broadcast.publish(channel, data)
  }

  subscribe(channel: string): AsyncIterableIterator<unknown> {
    const ctx = this[CONTEXT]
    const subscription = ctx.site.broadcast.subscribe(channel, ctx.deadline)
    ctx.onEnd(subscription.close.bind(subscription))
    return subscription
  }

  cacheMtime(key?: unknown): number {
    return this[CONTEXT].site.cachedAt(this[CONTEXT], key)
  }

  cacheCompile(on: unknown = true): void {
    this[CONTEXT].refreshCache(isOn(on))
  }

  cachePurge(path: string = this[CONTEXT].route.path): Promise<void> {
    if (typeof path !== 'string' || !path.startsWith('/'))
      throw badArgument('The path of `cachePurge()`', 'a URL path such as `/blog`')
    return this[CONTEXT].site.purge(path)
  }
}

export const snakeCase = (name: string): string =>
  name.replace(/(?<=[a-z\d])[A-Z]/g, (capital) => `_${capital.toLowerCase()}`)

/** Defines members under their own names and under WebDyne's. */
export function defineMembers(target: object, members: object): void {
  for (const [name, descriptor] of Object.entries(Object.getOwnPropertyDescriptors(members))) {
    if (name === 'constructor') continue
    for (const spelling of new Set([name, snakeCase(name)]))
      Object.defineProperty(target, spelling, { ...descriptor, enumerable: false })
  }
}

for (let members = PageObject.prototype; members !== Object.prototype; members = Object.getPrototypeOf(members)) {
  defineMembers(members, members)
}

/** `PageObject`, cast to the public type `Page`. The aliases and the extensions' members are added at run time. */
export const Self = PageObject as unknown as new (call: PageObject[typeof CALL]) => Page
