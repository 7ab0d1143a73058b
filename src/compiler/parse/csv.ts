import type { Escape } from '../../html/places.ts'
import type { TextNode, ValueNode } from '../tree.ts'
import type { Token } from './cursor.ts'
import { writerOf } from './places.ts'

const text = (at: number, content: string): TextNode => ({ type: 'text', at, text: content })
const placeOf = (chosen: Escape) => ({ escape: chosen, markup: false })

/** A field without quotes. If it mixes values with anything else, it gains quotes. */
function bareField(field: Array<TextNode | ValueNode>): Token[] {
  if (field.length === 1 && field[0].type === 'value') field[0].place = placeOf('csv')
  if (field.length < 2 || field.every((node) => node.type === 'text')) return field
  let isStart = true
  const inner = field.map((node) => {
    if (node.type === 'value') return { ...node, place: placeOf(isStart ? 'csv-start' : 'csv-rest') }
    isStart &&= node.text.trim() === ''
    return text(node.at, node.text.replaceAll('"', '""'))
  })
  return [text(field[0].at, '"'), ...inner, text(field[0].at, '"')]
}

/** Gives each value of a CSV page its place in its field. */
export function placeInCsv(tokens: Token[]): Token[] {
  const literal = tokens.map((token) => (token.type === 'text' ? token.text : '')).join('')
  const header = literal.trimStart().split('\n', 1)[0]
  const separator = [',', ';', '\t'].find((char) => header.includes(char)) ?? ','
  const pieces = new RegExp(`["\n${separator}]|[^"\n${separator}]+`, 'g')
  const placed: Token[] = []
  let field: Array<TextNode | ValueNode> = []
  let quoted: 'start' | 'rest' | undefined
  const endField = (...after: Token[]): void => {
    for (const token of [...bareField(field), ...after]) placed.push(token)
    field = []
  }
  for (const token of tokens) {
    if (token.type === 'text') {
      for (const [piece] of token.text.matchAll(pieces)) {
        const node = text(token.at, piece)
        const opens = !quoted && piece === '"' && field.length === 0
        if (quoted || opens || piece === '\n' || piece === separator) endField(node)
        else field.push(node)
        if (opens) quoted = 'start'
        else if (quoted) quoted = piece === '"' ? undefined : piece.trim() === '' ? quoted : 'rest'
      }
    } else if (token.type === 'value' && !quoted) field.push(token)
    else {
      const writer = writerOf(token)
      if (writer) writer.place = placeOf(quoted ? `csv-${quoted}` : 'csv')
      endField(token)
    }
  }
  endField()
  return placed
}
