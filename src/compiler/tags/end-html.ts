import type { TagDefinition } from './index.ts'

export const endHtml: TagDefinition = {
  attributes: [],
  shapesDocument: true,
  content: () => 'none',

  generate(_tag, gen) {
    gen.line(`$$r.closeDocument(${gen.out}, ${gen.scope})`)
  },
}
