import { WebDyneError } from './error.ts'
import { MAX_ATTRIBUTES, MAX_DYNAMIC_PIECES, MAX_LITERAL_DEPTH, MAX_TAG_DEPTH, PIECES_OF_CODE } from './limits.ts'
import { manual } from './manual.ts'
import type { SourceLocation } from './source.ts'
import { brief } from './suggest.ts'

const fault = (at: SourceLocation | undefined, code: string, reason: string, hint?: string): WebDyneError =>
  new WebDyneError(code, reason, { at, hint })

export const sourceTooLarge = (file: string) =>
  fault({ source: { file, text: '' }, offset: 0 }, 'source-too-large', 'The file is larger than the limit of 8 MiB')

export const notText = (at: SourceLocation) =>
  fault(at, 'not-text', 'The file is not text in a known encoding', 'Save it as UTF-8.')

export const notInEncoding = (at: SourceLocation, encoding: string) =>
  fault(
    at,
    'not-text',
    `The file declares the encoding ${encoding}, but this character is not in it`,
    'Save it as UTF-8.',
  )

export const mixedEncodings = (at: SourceLocation) =>
  fault(at, 'mixed-encodings', 'The file is UTF-8, but this character is not', 'Type it again, and save as UTF-8.')

export const syntaxError = (at: SourceLocation, message: string, hint?: string) => fault(at, 'syntax', message, hint)

export const perlCode = (at: SourceLocation) =>
  fault(
    at,
    'perl-code',
    'This code looks like Perl, but page code is JavaScript or TypeScript',
    `To rewrite it, see ${manual('perlCode')}`,
  )

export const codeTooDeep = (at: SourceLocation) =>
  fault(at, 'code-too-deep', 'This code is nested or chained too deeply', 'Break it into shorter statements.')

export const codeTooLong = (at: SourceLocation) =>
  fault(at, 'code-too-long', 'This is too much code for a page', 'Move it to a module or a JSON file, and import that.')

export const unclosedCode = (at: SourceLocation, opener: string, closer: string) =>
  fault(at, 'unclosed-code', `This \`${opener}\` is never closed`, `End the code with \`${closer}\`.`)

export const unbalancedStatements = (at: SourceLocation) =>
  fault(
    at,
    'unbalanced-statements',
    'The braces of `<?js ?>` do not balance',
    'Close each one, as in `<?js } ?>`, within the body of the same WebDyne tag.',
  )

export const statementsInTag = (at: SourceLocation) =>
  fault(
    at,
    'statements-in-tag',
    '`<?js ?>` cannot stand inside a tag',
    `Give the attribute a value instead, as in \`class="<?= on ? 'on' : '' ?>"\` or \`checked="<?= on ?>"\`.`,
  )

export const unclosedTag = (at: SourceLocation, name: string, quote?: string) =>
  quote
    ? fault(at, 'unclosed-quote', `This quote in \`<${brief(name)}>\` is never closed`, `End the value with ${quote}.`)
    : fault(at, 'unclosed-tag', `The tag \`<${brief(name)}\` is never closed`, 'End it with `>`.')

export const unclosedComment = (at: SourceLocation) =>
  fault(at, 'unclosed-comment', 'This comment is still open where the code section starts', 'End it with `-->`.')

export const exposedCode = (at: SourceLocation) =>
  fault(
    at,
    'exposed-code',
    'This server code is inside a tag, a quote or an element that would send it to the browser',
    'Close what is still open before it. To put a value in an attribute, write `<?= … ?>`.',
  )

export const misspeltCodeMark = (at: SourceLocation, written: string, meant: string) =>
  fault(
    at,
    'exposed-code',
    `\`${brief(written)}\` does not start server code, so the code after it would be sent to the browser`,
    meant.startsWith('<') ? `Did you mean \`${meant}\`?` : `Did you mean \`${meant}\`, on a line of its own?`,
  )

export const unclosedSubstitution = (at: SourceLocation, opener: string) =>
  fault(
    at,
    'unclosed-substitution',
    `This \`${opener}\` is never closed`,
    `End it with \`}\`, or write \`\\${opener}\` for the characters themselves.`,
  )

export const emptySubstitution = (at: SourceLocation) =>
  fault(at, 'expression-in-variable', '`${}` holds nothing', 'Write `\\${}` for the characters themselves.')

export const valueInName = (at: SourceLocation | undefined, what: string) =>
  fault(
    at,
    'value-in-name',
    `A value cannot be part of ${what}`,
    'Values go in text or in an attribute\'s value, as in `checked="${on}"`. For a less-than sign, write `&lt;`.',
  )

export const valueInScript = (at: SourceLocation | undefined, element: string) =>
  fault(
    at,
    'value-in-script',
    `A value cannot be written into a \`<${element}>\` element`,
    element === 'style'
      ? 'Set a custom property in a `style` attribute instead.'
      : 'Send it with `<json id="data" perl>…</json>`, and read that element from the script.',
  )

export const valueInScriptOption = (at: SourceLocation | undefined, attribute: string) =>
  fault(
    at,
    'value-in-script',
    `\`${attribute}\` cannot hold both a value and a \`js:\` option`,
    'Give the code an attribute of its own, such as `hx-confirm="js:…"`.',
  )

export const valueInInnerMarkup = (at: SourceLocation | undefined) =>
  fault(
    at,
    'value-in-srcdoc',
    'In `srcdoc`, a value can only be text of the inner document',
    'Build the document with the `html` template, and give that as the whole value.',
  )

export const textInCondition = (at: SourceLocation) =>
  fault(
    at,
    'bad-flag',
    'This `if` joins a value with other text, so it would always hold',
    'Put the whole condition in one `${…}`, as in `if="${!a && b === 1}"`.',
  )

export const badFlag = (at: SourceLocation, name: string, text: string) =>
  fault(
    at,
    'bad-flag',
    `\`${name}="${brief(text)}"\` is plain text, which is neither on nor off`,
    /^[\w.]+$/.test(text) && !/^(yes|no|on|off)$/i.test(text)
      ? `For a variable, write \`${name}="\${${brief(text)}}"\`.`
      : `Write \`${name}\`, \`${name}="0"\`, or an expression such as \`${name}="\${a > b}"\`.`,
  )

export const missingAttribute = (at: SourceLocation, tag: string, wanted: string, hint?: string) =>
  fault(at, 'missing-attribute', `\`<${tag}>\` needs ${wanted}`, hint)

export const badAttribute = (at: SourceLocation, name: string, wanted: string, hint?: string) =>
  fault(at, 'bad-attribute', `\`${name}\` must be ${wanted}`, hint)

export const badLiteral = (at: SourceLocation, wanted: string) =>
  fault(
    at,
    'bad-literal',
    `Expected ${wanted} in this list or map`,
    "A list is `@{'a', 2}` or `@{qw(a b)}`, and a map is `%{a => 1, 'b c' => 2}`.",
  )

export const literalTooDeep = (at: SourceLocation) =>
  fault(at, 'literal-too-deep', `Lists and maps nest more than ${MAX_LITERAL_DEPTH} deep`)

export const tagsTooDeep = (at: SourceLocation) =>
  fault(at, 'tags-too-deep', `WebDyne tags nest more than ${MAX_TAG_DEPTH} deep`, 'Is an end tag missing?')

export const tooManyPieces = (at: SourceLocation) =>
  fault(
    at,
    'too-many-pieces',
    `The file has more than ${MAX_DYNAMIC_PIECES} values, where a WebDyne tag or a piece of code counts as ${PIECES_OF_CODE}`,
    'Repeat markup with `<block each>`.',
  )

export const pageTooLarge = (at: SourceLocation) =>
  fault(at, 'page-too-large', 'The file makes too much code', 'Move part of it to an include, or nest its tags less.')

export const tooManyAttributes = (at: SourceLocation) =>
  fault(at, 'too-many-attributes', `This tag has more than ${MAX_ATTRIBUTES} attributes`, 'Is its `>` missing?')

export const misplacedTag = (at: SourceLocation, reason: string, hint?: string) =>
  fault(at, 'misplaced-tag', reason, hint)
