import type { Node } from 'typescript/ast'
import { isIdentifier, isReserved } from '../../compiler/code/inline.ts'
import { propKey } from '../../compiler/components.ts'
import { handlersNamedIn } from '../../compiler/manifest.ts'
import { isForeign } from '../types/program.ts'
import type { CodeCursor, Cursor } from './cursor.ts'
import { nameAt, type Place, placeOf, targetOf } from './navigation.ts'

export interface Edit extends Place {
  text: string
}

const textOf = ({ source, start, end }: Place): string => source.text.slice(start, end)

/** The name under the cursor, if the site declares it. */
export function renamableAt(cursor: Cursor) {
  const found = nameAt(cursor)
  if (!found?.symbol || !isIdentifier(found.node.getText())) return undefined
  const { code } = found
  const target = targetOf(found.symbol, code)
  const nodes = target.declarations.flatMap((handle) => handle.resolve(code.service) ?? [])
  const places = nodes.map((node) => placeOf((node as Node & { name?: Node }).name ?? node, code))
  const isOwn = places.some(Boolean) && !places.some((place) => place && isForeign(place.source.file))
  return isOwn ? { ...found, target } : undefined
}

/** `both` is a shorthand, as in `{ name }`, which is a property and a variable at once. */
function kindOf(node: Node, { checker }: CodeCursor): 'property' | 'variable' | 'both' {
  const { ast } = checker.typescript
  const parent = node.parent as Node & { name?: Node; propertyName?: Node }
  if (ast.isShorthandPropertyAssignment(parent) && parent.name === node) return 'both'
  if (ast.isBindingElement(parent) && ast.isObjectBindingPattern(parent.parent)) {
    if (parent.propertyName === node) return 'property'
    return parent.name === node && !parent.propertyName && !parent.dotDotDotToken ? 'both' : 'variable'
  }
  const hasMembers = ast.isPropertyAccessExpression(parent) || ast.isObjectLiteralElementLike(parent)
  const isMember = hasMembers || ast.isTypeElement(parent) || ast.isClassElement(parent) || ast.isEnumMember(parent)
  return (isMember && (parent as { name?: Node }).name === node) || ast.isStringLiteral(node) ? 'property' : 'variable'
}

/** The edits that rename the name under the cursor, or the reason why there are none. */
export function renameAt(cursor: Cursor, name: string): Edit[] | string {
  // Any page may use a layout's variable or a module's export.
  cursor.checker?.load(cursor.pages.all(), cursor.pages)
  const found = renamableAt(cursor)
  if (!found) return 'Only a name that the site declares can be renamed.'
  const { code, target } = found
  const { service, checker } = code
  const { SymbolFlags } = checker.typescript.api
  const isProperty = (target.flags & (SymbolFlags.ClassMember | SymbolFlags.EnumMember)) !== 0
  if (!isIdentifier(name) || (!isProperty && isReserved(name))) return `\`${name}\` cannot be a name.`

  const old = found.node.getText()
  const edits = new Map<string, Edit>()
  const starts = new Set([found.node])
  for (const start of starts) {
    const entries = service.languageService.getReferencedSymbolsForNode(start, start.getStart())
    for (const node of entries.flatMap(({ references }) => references.flatMap((each) => each.resolve(service) ?? []))) {
      const [kind, place] = [kindOf(node, code), placeOf(node, code)]
      if (!place && kind === 'both') starts.add(node)
      if (!place || propKey(textOf(place)) !== propKey(old) || isForeign(place.source.file)) continue
      // A search from a shorthand finds both of its meanings.
      const symbol = kind === 'property' && !isProperty ? service.checker.getSymbolAtLocation(node) : undefined
      if (kind === 'variable' ? isProperty : symbol && targetOf(symbol, code).flags & SymbolFlags.ClassMember) continue
      edits.set(`${place.source.file}:${place.start}`, { ...place, text: spelt(node, place, kind === 'both') })
    }
  }
  return [...edits.values()]

  function spelt(node: Node, place: Place, isShorthand: boolean): string {
    const { start } = place
    // A prop that was written with hyphens keeps them.
    if (textOf(place).includes('-')) return name.replace(/\B\p{Lu}/gu, (letter) => `-${letter.toLowerCase()}`)
    if (isShorthand) return isProperty ? `${name}: ${old}` : `${old}: ${name}`
    const translation = checker.translations.get(node.getSourceFile().fileName)
    if (!translation) return name
    // A bare `handler` or `sse` names the function of its own name.
    if (handlersNamedIn(translation.page.manifest).some(({ at }) => at === start)) return `${old}="${name}"`
    return translation.virtual.shorthands.has(start) ? `${old}: ${name}` : name
  }
}
