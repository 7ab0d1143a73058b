import { writeValue } from '../generate/expressions.ts'
import { any } from '../generate/generator.ts'
import { flagOf, settingsOf } from './attributes.ts'
import type { TagDefinition } from './index.ts'

const SECTIONS = ['all', 'cgi', 'env', 'constant', 'version']

export const dump: TagDefinition = {
  attributes: ['force', 'display', ...SECTIONS],
  isConditional: true,
  content: () => 'none',

  generate(tag, gen) {
    const isOnEverywhere = `${gen.scope}.ctx.site.settings.dumpFlag`
    gen.when(any(isOnEverywhere, flagOf(gen, tag, 'force'), flagOf(gen, tag, 'display')), () => {
      const sections = settingsOf(gen, {}, Object.fromEntries(SECTIONS.map((name) => [name, flagOf(gen, tag, name)])))
      const isHtml = tag.place.escape === 'html' && tag.place.markup
      if (isHtml) gen.text('<pre>')
      writeValue(gen, tag.place, gen.at(tag.at, `$$r.dump(${gen.scope}, ${sections})`))
      if (isHtml) gen.text('</pre>')
    })
  },
}
