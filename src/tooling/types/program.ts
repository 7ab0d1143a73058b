import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import type { API, RawCompilerOptions, Project as Service, Snapshot } from 'typescript/sync'
import { isInPackage } from '../../loading/modules/resolve.ts'
import type { Extension } from '../../pipeline/extension.ts'
import { defineMembers } from '../../runtime/self/page.ts'
import { isInside } from '../paths.ts'
import type { Project } from '../project.ts'
import { HELPERS } from './expressions.ts'
import { folderOf, SiteFiles } from './site-files.ts'
import { PRELUDE } from './translate.ts'
import type { TypeScript } from './typescript.ts'

/** The package's own code and declarations. */
const DIST = fileURLToPath(new URL('../..', import.meta.url))

export const isForeign = (file: string): boolean => isInPackage(file) || isInside(DIST, file)

/** The names that these extensions add to `self`, in both spellings. */
export function membersOf(extensions: readonly Extension[]): string[] {
  const all = {}
  for (const { members, defaultMembers } of extensions)
    for (const each of [members, defaultMembers]) defineMembers(all, each ?? {})
  return Object.getOwnPropertyNames(all)
}

/** A member that its extension has not typed is unchecked. One that it has typed hides the inherited one. */
const globalsOf = ({ settings }: Project): string => `
import type * as $$ from ${JSON.stringify(PRELUDE)}
declare global {
  ${HELPERS.map((name) => `const ${name}: typeof import('express-webdyne').${name}`).join('\n')}
}
type Members = ${JSON.stringify(membersOf(settings.chain.flatMap(({ extensions }) => extensions)))}
declare module 'express-webdyne' {
  interface Page extends Record<Members[number], any> {
    /** Renders the body of the calling tag, with \`vars\` over the variables in force. */
    render<Vars extends object | undefined = undefined>(vars?: Vars): $$.Rendered<Vars>
  }
}`

/** The site's own options, but for those that the page loader decides. */
function compilerOptionsOf({ api }: TypeScript, { options }: SiteFiles): RawCompilerOptions {
  const { outDir, rootDir, declarationDir, tsBuildInfoFile, ...checks } = options
  return {
    target: api.ScriptTarget.ESNext,
    lib: ['lib.esnext.d.ts'],
    ...checks,
    module: api.ModuleKind.Preserve,
    moduleResolution: api.ModuleResolutionKind.Bundler,
    customConditions: ['node', ...(options.customConditions ?? [])],
    // A page that imports the package gets the copy that runs it.
    paths: {
      ...options.paths,
      'express-webdyne': [join(DIST, 'index.d.ts')],
      'express-webdyne/*': [join(DIST, 'extensions/*/index.d.ts')],
    },
    allowJs: true,
    allowImportingTsExtensions: true,
    resolveJsonModule: true,
    skipLibCheck: true,
    noEmit: true,
    noCheck: false,
    composite: false,
    declaration: false,
    isolatedDeclarations: false,
    rewriteRelativeImportExtensions: false,
    verbatimModuleSyntax: false,
    noPropertyAccessFromIndexSignature: false,
    allowUnreachableCode: true,
    // Without it, an empty array has no type of item. Its own faults are told only if the site asks for them.
    noImplicitAny: true,
  }
}

/** TypeScript's view of a site: files in memory, over those on disk. It runs in a process of its own. */
export class TypeProgram {
  readonly files: SiteFiles
  readonly #api: API
  readonly #options: RawCompilerOptions
  readonly #texts = new Map<string, string>()
  #unsent: Record<string, string> = {}
  #hasNewFiles = false
  #current: { snapshot: Snapshot; service: Service } | undefined

  constructor(typescript: TypeScript, project: Project) {
    const folder = folderOf(project)
    this.#api = new typescript.api.API({ cwd: folder })
    try {
      this.files = new SiteFiles(this.#api, project)
    } catch (error) {
      this.close()
      throw error
    }
    this.#options = compilerOptionsOf(typescript, this.files)
    this.set(join(folder, '.webdyne-globals.d.ts'), globalsOf(project))
  }

  set(file: string, text: string): void {
    if (this.#texts.get(file) === text) return
    this.#hasNewFiles ||= !this.#texts.has(file)
    this.#texts.set(file, text)
    this.#unsent[file] = text
  }

  /** The program, checker and language service, with all that has been set. */
  get service(): Service {
    const before = this.#current
    if (before && Object.keys(this.#unsent).length === 0) return before.service
    const fileSystem = { kind: 'layer' as const, files: this.#unsent }
    const program = { rootFiles: [...this.files.declarations, ...this.#texts.keys()], compilerOptions: this.#options }
    // An index of all that could be imported takes seconds to build.
    const userPreferences = { includeCompletionsForModuleExports: false }
    const snapshot = before
      ? before.snapshot.update({
          fileSystem,
          userPreferences,
          ensurePrograms: true,
          reconfigurePrograms: this.#hasNewFiles ? [{ ...program, id: before.service.id as never }] : [],
        })
      : this.#api.createSnapshot({ fileSystem, userPreferences, createPrograms: [program] })
    before?.snapshot.dispose()
    this.#current = { snapshot, service: snapshot.getProjects()[0] }
    this.#unsent = {}
    this.#hasNewFiles = false
    return this.#current.service
  }

  /** The site's own files that TypeScript has read from disk. */
  get modules(): string[] {
    return this.service.program.getSourceFileNames().filter((file) => !this.#texts.has(file) && !isForeign(file))
  }

  close(): void {
    this.#api.close()
  }
}
