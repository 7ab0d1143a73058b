import { valueInScript } from './compile-errors.ts'
import { WebDyneError } from './error.ts'
import { manual } from './manual.ts'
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

export const unknownAlias = (at: SourceLocation, written: string) =>
  new WebDyneError('unknown-tag', `\`${written}\` names no WebDyne tag, so it would be sent as it is`, { at })

export const tagWithoutExtension = (at: SourceLocation, tag: string, extension: string) =>
  new WebDyneError('unknown-tag', `\`<${tag}>\` is not known, so it would be sent as it is`, {
    at,
    hint: `Add \`${extension}\` to \`chain\` in the config file.`,
  })

export const perlModule = (file: string) =>
  new WebDyneError('perl-code', `\`${displayPath(file)}\` is Perl, but modules are JavaScript or TypeScript`, {
    hint: `Rewrite it (${manual('perlCode')}), or run it as a worker (${manual('workers')}).`,
  })

export const misspeltMarker = (at: SourceLocation, written: string, meant: string) =>
  new WebDyneError('code-as-text', `\`${written}\` starts no code section, so what follows it would be sent as text`, {
    at,
    hint: `Did you mean \`${meant}\`?`,
  })

export const codeWithoutBang = (at: SourceLocation) =>
  new WebDyneError('code-as-text', '`!{ … }` is not inline code, so it would be sent as text', {
    at,
    hint: 'Write `!{! … !}`.',
  })

export const codeInScript = (at: SourceLocation, element: string, code = '!{! … !}') =>
  new WebDyneError('code-as-text', `\`${code}\` is not run in a \`<${element}>\`, so it would be sent as text`, {
    at,
    hint: valueInScript(at, element).hint,
  })

export const includeWithContent = (at: SourceLocation) =>
  new WebDyneError('include-content', '`<include>` takes no body, so this content would only follow the file', {
    at,
    hint: 'Pass values with `param`, and leave out `</include>`.',
  })

export const misspeltHook = (at: SourceLocation, written: string, meant: string) =>
  new WebDyneError('misspelt-hook', `Nothing uses \`${written}\`, and it is not a hook`, {
    at,
    hint: `Did you mean \`${meant}\`?`,
  })

export const falseFromBefore = (at: SourceLocation) =>
  new WebDyneError(
    'guard-returns-false',
    'Returning `false` from `before` refuses nothing, and the page is still sent',
    {
      at,
      hint: "To refuse, call `err('Forbidden', 403)` or `self.redirect('/login')`.",
    },
  )

export const importIsNoHook = (at: SourceLocation) =>
  new WebDyneError('import-not-hook', 'This imported `before` is not a hook, so it does not guard the page', {
    at,
    hint: 'To make it one, write `export { before } from …` in the code section. Otherwise, import it under another name.',
  })

export const idleCacheHandler = (at: SourceLocation) =>
  new WebDyneError('nothing-static', 'This cache handler caches nothing, since nothing in the page is static', {
    at,
    hint: 'Add `static` to `<start_html>`, or to a tag.',
  })

export const droppedRender = (at: SourceLocation, handler: string) =>
  new WebDyneError('dropped-render', `\`${handler}\` drops the result of \`render()\`, so its body is not shown`, {
    at,
    hint: 'Return the result, or a list of results.',
  })

export const droppedComment = (at: SourceLocation) =>
  new WebDyneError('dropped-comment', 'This comment is for Outlook or Knockout, but it holds code, so it is not sent', {
    at,
    hint: 'Put WebDyne tags and `<?js ?>` around the comment. An Outlook comment may hold values, such as `${link}`.',
  })

export const ignoredEndTag = (at: SourceLocation, tag: string) =>
  new WebDyneError('ignored-end-tag', `\`<${tag}>\` takes no body, so \`</${tag}>\` ends nothing`, {
    at,
    hint: /^start_\w*form$/.test(tag)
      ? 'The form is still open. Write `<end_form>`.'
      : 'What stands before it only follows the tag. Give that in an attribute, or leave out the end tag.',
  })

export const controlOnElement = (at: SourceLocation, name: string, tag: string) =>
  new WebDyneError(
    'unknown-attribute',
    `\`${name}\` works only on \`<block>\`, so this \`<${tag}>\` is always sent, once`,
    {
      at,
      hint: `Put \`<block ${name}>\` around it.`,
    },
  )

export const hookInBrowserScript = (at: SourceLocation) =>
  new WebDyneError('code-as-text', 'This script has a hook, but would be sent to the browser and not run here', {
    at,
    hint: 'Write `<script server>`.',
  })

export const textInFlag = (at: SourceLocation, name: string) =>
  new WebDyneError('always-on', `This \`${name}\` joins a value with other text, so it is always on`, {
    at,
    hint: `Put the whole condition in one \`\${…}\`, as in \`${name}="\${!a && b === 1}"\`.`,
  })

export const promiseAsCondition = (at: SourceLocation) =>
  new WebDyneError('always-on', 'This is a promise, so as a condition it is always true', {
    at,
    hint: 'Put `await` before the call that made it.',
  })

export const userNotCalled = (at: SourceLocation) =>
  new WebDyneError('always-on', '`self.user` is a method, so as a condition it is true for every visitor', {
    at,
    hint: 'Write `self.user()`.',
  })

export const idleGenerator = (at: SourceLocation, name: string) =>
  new WebDyneError('idle-generator', `Nothing runs \`${name}\`, since the page does not ask for it`, {
    at,
    hint: `Add \`${name}\` to \`<start_html>\`.`,
  })
