import { PageFacts } from '../../compiler/analyze/index.ts'
import { sourceFromString } from '../../compiler/decode.ts'
import { generate } from '../../compiler/generate/index.ts'
import { type Linked, link } from '../../compiler/link.ts'
import { emptyManifest, type Manifest } from '../../compiler/manifest.ts'
import type { CompileOptions } from '../../compiler/options.ts'
import { parse } from '../../compiler/parse/index.ts'
import { Trace } from '../../compiler/parse/trace.ts'
import type { Tree } from '../../compiler/tree.ts'
import type { WebDyneError } from '../../diagnostics/error.ts'
import { withLocation } from '../../diagnostics/scripts.ts'
import type { Source, SourceLocation } from '../../diagnostics/source.ts'
import { readSource } from '../../loading/files.ts'

/** A page or include, compiled as far as its faults allow. What could not be read is empty. */
export class LintedPage {
  source: Source
  readonly options: CompileOptions
  readonly faults: WebDyneError[] = []
  readonly trace = new Trace()
  tree: Tree
  facts: PageFacts
  manifest: Manifest = emptyManifest()
  /** Undefined if any of the code does not parse. */
  linked: Linked | undefined
  isParsed = false

  /** `text` stands in for the file's own, as an editor's unsaved text does. */
  constructor(file: string, options: CompileOptions, text?: string) {
    const lenient = { ...options, trace: this.trace, onFault: (error: WebDyneError) => this.faults.push(error) }
    this.options = options
    this.source = { file, text: '' }
    this.tree = parse(this.source, options)
    this.facts = new PageFacts(this.tree, this.source, options)
    try {
      this.source = text === undefined ? readSource(file).source : sourceFromString(text, file)
      this.tree = parse(this.source, lenient)
      this.isParsed = true
      this.facts = new PageFacts(this.tree, this.source, lenient)
      const generated = generate(this.tree, this.source, lenient, this.facts)
      this.manifest = generated.manifest
      try {
        this.linked = link(generated, this.source)
      } catch (error) {
        // After another fault, this one is likely to follow from it.
        if (this.faults.length === 0) throw error
      }
    } catch (error) {
      this.faults.push(withLocation(error, this.at(0)))
    }
  }

  /** False if the code section could not be read, so that any name may be declared there. */
  get hasKnownNames(): boolean {
    return this.isParsed && (this.tree.sections.length === 0 || this.facts.section !== undefined)
  }

  at(offset: number): SourceLocation {
    return { source: this.source, offset }
  }
}
