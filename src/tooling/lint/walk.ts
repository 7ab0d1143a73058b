import jsTokens from 'js-tokens'
import type { Snippet, TagNode, Tree, TreeNode } from '../../compiler/tree.ts'

/** Each tag, in the order of the source, with the tags around it. */
export function* tagsIn(nodes: TreeNode[], around: TagNode[] = []): Generator<[TagNode, TagNode[]]> {
  for (const node of nodes) {
    if (node.type !== 'tag') continue
    yield [node, around]
    if (node.children.length > 0) yield* tagsIn(node.children, [...around, node])
  }
}

/** All the code in a page, wherever it stands. */
export function snippetsIn(tree: Tree): Snippet[] {
  const snippets = [...tree.sections]
  const visit = (data: object): void => {
    for (const [key, value] of Object.entries(data)) {
      if (typeof value !== 'object' || value === null) continue
      if (key === 'code' && typeof value.text === 'string') snippets.push(value)
      else visit(value)
    }
  }
  visit(tree.nodes)
  return snippets.sort((a, b) => a.at - b.at)
}

export interface Word {
  at: number
  type: string
  value: string
}

/** A snippet's tokens, without white space and comments. */
export function wordsOf({ at, text }: Snippet): Word[] {
  const words: Word[] = []
  let offset = at
  for (const { type, value } of jsTokens(text)) {
    if (!/Comment$|^WhiteSpace$|^LineTerminator/.test(type)) words.push({ at: offset, type, value })
    offset += value.length
  }
  return words
}

/** The text of a string that needs no evaluation. */
export const literalOf = (word: Word | undefined): string | undefined =>
  word && /^(?:StringLiteral|NoSubstitutionTemplate)$/.test(word.type) && !word.value.includes('\\')
    ? word.value.slice(1, -1)
    : undefined
