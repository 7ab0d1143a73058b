import { confine, type EscapeContext, escapeFor, isPlainText, TEXT } from '../html/contexts.ts'
import { type Html, isHtml, wasAwaited } from '../html/html.ts'
import { Output } from '../html/output.ts'
import { suppressRejections } from '../html/rejections.ts'
import { isList, toText } from '../html/values.ts'
import type { Interrupt } from './interrupt.ts'
import type { Page } from './page-type.ts'
import type { Scope } from './scope.ts'
import type { Wait } from './steps.ts'
import type { NamedBlocks } from './tags/blocks.ts'
import type { Block, Body } from './template.ts'

/** One call of a handler, a hook or inline code: the state behind its `self`. */
export class Call {
  readonly scope: Scope
  readonly at: number
  readonly body: Body | undefined
  /** The named blocks inside the body. */
  readonly inside: Block[] | undefined
  escapeContext: EscapeContext = TEXT
  /** Whether its strings are trusted markup. */
  isRaw = false
  autonewline = false
  /** Where prints go at once. Without it, they wait in `printed`. */
  direct: Output | undefined = undefined
  printed: Array<string | Html> | undefined = undefined
  /** A `redirect` that is waiting for its markup, and so is not the request's outcome yet. */
  interrupt: Interrupt | undefined = undefined
  lastBlocks: NamedBlocks | undefined = undefined
  #unfinished: Html[] | undefined = undefined
  #self: Page | undefined = undefined

  constructor(scope: Scope, at: number, body?: Body) {
    scope.assertLive()
    this.at = at
    this.body = body
    this.inside = body?.holds && scope.file.blocksIn(body.holds)
    this.scope = this.inside ? scope.copy() : scope
    if (this.inside) this.scope.queues = scope.queues.open(this.inside)
  }

  get self(): Page {
    this.#self ??= new this.scope.ctx.chain.Self(this)
    return this.#self
  }

  /** Throws if the page has stopped, even if its code caught the `redirect`. */
  assertLive(): void {
    if (this.interrupt !== undefined) throw this.interrupt
    this.scope.assertLive()
  }

  renderBody(out: Output, vars: unknown): Wait {
    const scope = this.scope.withFields(vars)
    if (this.inside) scope.queues = scope.queues.open(this.inside)
    return this.body?.render(out, scope)
  }

  /** Returns `out`. If async code is still writing to it, the tag waits for that before it ends. */
  track(out: Output, wait: Wait): Output {
    if (wait !== undefined) out.waitFor(wait)
    if (out.pending !== undefined) {
      this.#unfinished ??= []
      this.#unfinished.push(out)
    }
    return out
  }

  /** Waits for all that `track` was given. */
  settle(): Wait {
    return this.#unfinished?.length ? this.#awaitAll(this.#unfinished) : undefined
  }

  async #awaitAll(unfinished: Html[]): Promise<void> {
    for (const html of unfinished) {
      await html.finished().catch((error) => {
        if (!wasAwaited(html)) throw error
      })
    }
    unfinished.length = 0
  }

  print(value: unknown): void {
    if (isList(value)) {
      try {
        for (const item of value) this.print(item)
      } catch (error) {
        suppressRejections(value)
        throw error
      }
      return
    }
    const piece = isHtml(value) ? value : toText(value)
    if (this.direct) this.write(this.direct, piece)
    else if (!this.printed?.push(piece)) this.printed = [piece]
  }

  /** Writes what has been printed so far. */
  flush(out: Output): void {
    if (this.printed !== undefined) for (const piece of this.printed.splice(0)) this.write(out, piece)
  }

  /** Writes text, a number or `Html`, escaped for the tag's context. */
  write(out: Output, value: unknown): void {
    const { escapeContext: context } = this
    if (isHtml(value)) this.#writeMarkup(out, value)
    else if (this.isRaw) this.#writeMarkup(out, Output.of(toText(value)))
    else if (isPlainText(context)) out.escaped(toText(value))
    else out.markup(escapeFor(context, value))
    if (context.dropsBreak) this.escapeContext = { escape: context.escape, markup: context.markup }
  }

  #writeMarkup(out: Output, html: Html): void {
    if (isConfined(this.scope, this.escapeContext)) writeConfined(out, this.escapeContext, html)
    else out.append(html)
  }
}

/** Whether markup here could end the `<title>`, `<textarea>` or `<script>` that it is in. */
export const isConfined = (scope: Scope, context: EscapeContext): boolean =>
  !context.markup && /^(?:html|xml|svg|rss|atom)$/.test(scope.file.template.type)

export function writeConfined(out: Output, context: EscapeContext, html: Html): void {
  if (html.pending === undefined) out.markup(confine(context, html.toString()))
  else {
    const later = new Output()
    later.waitFor(html.finished().then(() => later.markup(confine(context, html.toString()))))
    out.append(later)
  }
}
