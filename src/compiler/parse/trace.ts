import type { Span } from '../../diagnostics/source.ts'
import type { StartTag } from '../../html/start-tag.ts'
import type { Attribute } from '../tree.ts'

/**
 * Where the parser saw ordinary tags and text, which the tree keeps only as strings. The linter needs this.
 * It has nothing from comments, code or the content of a `nosubst` element.
 */
export class Trace {
  /** By their offset. */
  readonly startTags = new Map<number, StartTag>()
  readonly endTags: Array<{ name: string; start: number }> = []
  /** The text in which substitutions count, between one tag or substitution and the next. */
  readonly text: Span[] = []
  /** The content of each `<style>` and JavaScript `<script>`. */
  readonly unread: Array<Span & { element: string }> = []
  /** Where each Outlook or Knockout comment starts that could not be sent. */
  readonly droppedComments: number[] = []
  /** The attributes of WebDyne tags that the generator took as on or off. */
  readonly flags = new Set<Attribute>()
  /** Where the code section's marker line starts, or else the end of the file. */
  markupEnd = 0
}
