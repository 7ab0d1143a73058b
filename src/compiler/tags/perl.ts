import { badAttribute, missingAttribute } from '../../diagnostics/compile-errors.ts'
import { importedBy } from '../analyze/walk.ts'
import { isIdentifier, isReserved } from '../code/inline.ts'
import { any, type Generator, not } from '../generate/generator.ts'
import type { TagNode } from '../tree.ts'
import { attributeOf, flagOf, literalFlag, requireLiteral, requireLiterals } from './attributes.ts'
import { CACHE_ATTRIBUTES, writeCached } from './cached.ts'
import { CALL_ATTRIBUTES, writeCall } from './call.ts'
import type { TagDefinition } from './index.ts'

export const REQUIRE_ATTRIBUTES = ['require', 'import', 'file']

/** Lists the tag's `require` in the manifest. The module is loaded with the page, wherever the tag stands. */
export function listRequire(gen: Generator, tag: TagNode): void {
  const [required, names] = [attributeOf(tag, 'require'), attributeOf(tag, 'import')]
  if (!required) {
    if (names) throw missingAttribute(gen.location(names.at), tag.name, 'a `require` to go with `import`')
    return
  }
  if (names) requireLiterals(gen, names, 'a name or a list of names')
  const imports = importedBy(tag)
  if (names && !imports.every((name) => isIdentifier(name) && !isReserved(name)))
    throw badAttribute(gen.location(names.at), 'import', 'a name or a list of names')
  const name = requireLiteral(gen, required, "a module's name").trim()
  const isFile = literalFlag(gen, attributeOf(tag, 'file'))
  if (gen.page.isNew(tag)) gen.page.manifest.requires.push({ name, at: required.at, isFile, imports })
}

export const perl: TagDefinition = {
  get attributes() {
    return [...CALL_ATTRIBUTES, ...CACHE_ATTRIBUTES, ...REQUIRE_ATTRIBUTES, 'method', 'run', 'display']
  },

  content(tag, hasOwnContent) {
    if (attributeOf(tag, 'handler', 'method')) return 'markup'
    return !attributeOf(tag, 'require') || hasOwnContent() ? 'code' : 'none'
  },

  generate(tag, gen) {
    listRequire(gen, tag)
    const handler = attributeOf(tag, 'handler', 'method')
    if (!handler && !tag.code) return
    gen.when(flagOf(gen, tag, 'run', true), () =>
      writeCached(gen, tag, (inner) => {
        const hidden = any(flagOf(inner, tag, 'hidden'), not(flagOf(inner, tag, 'display', true)))
        writeCall(inner, tag, handler, hidden)
      }),
    )
  },
}
