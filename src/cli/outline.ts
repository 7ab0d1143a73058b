import type { Attribute, Interpolation, Tree, TreeNode, Value } from '../tooling/index.ts'

const SIGILS = { parameter: '+', cgi: '*', request: '^' }

const quoted = (text: string): string => JSON.stringify(text)

function interpolationText(interpolation: Interpolation): string {
  if (interpolation.kind === 'code') return `<? ${interpolation.code.text.trim().replace(/\s+/g, ' ')} ?>`
  return interpolation.kind === 'variable'
    ? `\${${interpolation.path.join('.')}}`
    : `${SIGILS[interpolation.kind]}{${interpolation.name}}`
}

function valueText(value: Value): string {
  if (value.kind === 'constant') return JSON.stringify(value.value)
  if (value.kind === 'list') return `@{${value.items.map(valueText).join(', ')}}`
  if (value.kind === 'map') return `%{${value.entries.map((entry) => entry.map(valueText).join(' => ')).join(', ')}}`
  return quoted(
    value.literals.map((text, index) => (index ? interpolationText(value.holes[index - 1]) : '') + text).join(''),
  )
}

const attributeText = ({ spelling, value }: Attribute): string =>
  value.kind === 'constant' && value.value === true ? spelling : `${spelling}=${valueText(value)}`

function nodeText(node: TreeNode): string {
  switch (node.type) {
    case 'text':
      return `text ${quoted(node.text)}`
    case 'value':
      return `value ${interpolationText(node.hole)} (escaped as ${node.place.escape})`
    case 'attribute':
      return `attribute with ${node.holes.map(interpolationText).join(', ')}`
    case 'statements':
      return `statements ${quoted(node.code.text.trim())}`
    case 'landmark':
      return `landmark ${node.name}`
    case 'tag': {
      const start = `<${[node.name, ...node.attributes.map(attributeText)].join(' ')}>`
      return `${start}${node.code ? ` ${quoted(node.code.text.trim())}` : ''}${node.unclosed ? ' (no end tag)' : ''}`
    }
  }
}

/** Gives `line:column` for offsets, which mostly come in order. */
function positions(text: string): (offset: number) => string {
  const starts = [0, ...Array.from(text.matchAll(/\n/g), ({ index }) => index + 1)]
  let line = 0
  return (offset) => {
    while (starts[line] > offset) line--
    while (starts[line + 1] <= offset) line++
    return `${line + 1}:${offset - starts[line] + 1}`
  }
}

/** The tree for people: a node a line, with its place, and a tag's body indented under it. */
export function outlineOf(tree: Tree, text: string): string {
  const positionOf = positions(text)
  const line = (at: number, depth: number, what: string) => `${positionOf(at).padEnd(8)} ${'  '.repeat(depth)}${what}\n`
  const linesOf = (nodes: TreeNode[], depth: number): string[] =>
    nodes.flatMap((node) => [
      line(node.at, depth, nodeText(node)),
      ...(node.type === 'tag' ? linesOf(node.children, depth + 1) : []),
    ])
  const sections = tree.sections.map(({ at, text: code }) => line(at, 0, `code section ${quoted(code.trim())}`))
  return [...linesOf(tree.nodes, 0), ...sections].join('')
}
