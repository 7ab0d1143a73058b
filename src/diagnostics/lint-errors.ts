import { WebDyneError } from './error.ts'
import { displayPath, type SourceLocation } from './source.ts'
import { didYouMean, listNames } from './suggest.ts'

export const unknownAttribute = (at: SourceLocation, tag: string, name: string, known: readonly string[]) =>
  new WebDyneError('unknown-attribute', `\`<${tag}>\` has no attribute \`${name}\``, {
    at,
    hint: didYouMean(name, known) ?? (known.length > 0 ? `It takes ${listNames(known)}.` : 'It takes none.'),
  })

export const swallowsPage = (at: SourceLocation, tag: string) =>
  new WebDyneError('missing-end-tag', `This \`<${tag}>\` has no end tag, so it swallows all that follows it`, {
    at,
    hint: `Write \`</${tag}>\` where its body ends, or end the tag with \`/>\` if it has no body.`,
  })

export const misspeltTag = (at: SourceLocation, written: string, meant: string) =>
  new WebDyneError('unknown-tag', `\`${written}\` is not a WebDyne tag, so it would be sent as it is`, {
    at,
    hint: `Did you mean \`${meant}\`?`,
  })

export const unknownSpelling = (at: SourceLocation, written: string) =>
  new WebDyneError('unknown-tag', `\`${written}\` names no WebDyne tag, so it would be sent as it is`, { at })

export const tagWithoutExtension = (at: SourceLocation, tag: string, extension: string) =>
  new WebDyneError('unknown-tag', `\`<${tag}>\` is not known, so it would be sent as it is`, {
    at,
    hint: `Add \`${extension}\` to \`chain\` in the config file.`,
  })

export const codeAfterRequire = (at: SourceLocation) =>
  new WebDyneError('code-as-text', '`<perl require>` takes no body, so what follows it would be sent as text', {
    at,
    hint: 'End the tag with `/>`, and put the code in a `<perl>` of its own.',
  })

export const perlModule = (file: string) =>
  new WebDyneError('perl-code', `\`${displayPath(file)}\` is Perl, but modules are JavaScript or TypeScript`, {
    hint: 'The porting guide, docs/porting.md, shows how to rewrite it, or to keep it as a worker.',
  })

export const misspeltMarker = (at: SourceLocation, written: string, meant: string) =>
  new WebDyneError('code-as-text', `\`${written}\` starts no code section, so what follows it would be sent as text`, {
    at,
    hint: `Did you mean \`${meant}\`?`,
  })
