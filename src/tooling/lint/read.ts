import { generate } from '../../compiler/generate/index.ts'
import { link } from '../../compiler/link.ts'
import type { Manifest } from '../../compiler/manifest.ts'
import type { CompileOptions } from '../../compiler/options.ts'
import { parse } from '../../compiler/parse/index.ts'
import type { CompiledScript } from '../../compiler/script/compile-script.ts'
import type { Snippet, Tree } from '../../compiler/tree.ts'
import type { WebDyneError } from '../../diagnostics/error.ts'
import { withLocation } from '../../diagnostics/scripts.ts'
import type { Source, SourceLocation } from '../../diagnostics/source.ts'
import { readSource } from '../../loading/files.ts'
import { snippetsIn } from './walk.ts'

/** As much of a page or include as compiles. */
export interface ReadPage {
  source: Source
  options: CompileOptions
  faults: WebDyneError[]
  tree?: Tree
  snippets: Snippet[]
  manifest?: Manifest
  /** Missing if any of the code is at fault. */
  script?: CompiledScript
  /** False if the code section is at fault, so that its names are unknown. */
  hasNames: boolean
}

export const locationIn = ({ source }: { source: Source }, offset: number): SourceLocation => ({ source, offset })

export function readPage(file: string, options: CompileOptions): ReadPage {
  const page: ReadPage = { source: { file, text: '' }, options, faults: [], snippets: [], hasNames: false }
  const lenient = { ...options, onFault: (error: WebDyneError) => page.faults.push(error) }
  try {
    page.source = readSource(file).source
    page.tree = parse(page.source, lenient)
    page.snippets = snippetsIn(page.tree)
    const generated = generate(page.tree, page.source, lenient)
    const { manifest } = generated
    page.manifest = manifest
    page.hasNames = page.faults.length === 0 || manifest.names.length > 0 || !mayHaveSection(page.source.text)
    try {
      page.script = link(generated, page.source).script
    } catch (error) {
      // After another fault, this one is likely to be its echo.
      if (page.faults.length === 0) throw error
    }
  } catch (error) {
    page.faults.push(withLocation(error, locationIn(page, 0)))
  }
  return page
}

const mayHaveSection = (text: string): boolean => /^\s*__(?:PERL|JS|TS)__|<script[^>]*(?:server|perl)/im.test(text)
