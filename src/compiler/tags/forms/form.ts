import { passAttribute } from '../../generate/attributes.ts'
import { attributeOf } from '../attributes.ts'
import type { TagDefinition } from '../index.ts'
import { withSpreads } from './spread.ts'
import { textOf, writeTextAttribute } from './text.ts'

/** `defaults` are the attributes that the form has unless the tag says otherwise. */
const startTag = (defaults: Record<string, string>): TagDefinition => ({
  attributes: Object.keys(defaults),
  passesAttributes: true,
  takesSpreads: true,
  content: () => 'none',

  generate(tag, gen) {
    gen.line(`$$r.form.open(${gen.out}, ${gen.scope})`)
    withSpreads(gen, tag, Object.keys(defaults), (merged, passed) => {
      gen.text('<form')
      for (const [name, fallback] of Object.entries(defaults))
        writeTextAttribute(gen, name, textOf(gen, attributeOf(merged, name), fallback))
      for (const attribute of passed ? [] : tag.attributes)
        if (!Object.hasOwn(defaults, attribute.name)) passAttribute(gen, 'form', attribute)
      passed?.write('form')
      gen.text('>')
    })
  },
})

export const startForm = startTag({ method: 'post' })

export const startMultipartForm = startTag({ method: 'post', enctype: 'multipart/form-data' })

export const endForm: TagDefinition = {
  attributes: [],
  content: () => 'none',

  generate(_tag, gen) {
    gen.text('</form>')
    gen.line(`${gen.scope}.document.isFormOpen = false`)
  },
}
