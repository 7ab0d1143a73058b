// The TextMate grammar of a page: HTML's, with WebDyne's syntax injected and TypeScript's for the code.

const re = String.raw

const TAGS = `api block checkbox checkbox_group defaults dump end_form end_html end_multipart_form filefield fill hidden
  htmx image_button include json password_field perl popup_menu props radio_group reset scrolling_list slot start_form
  start_html start_multipart_form submit textfield`.split(/\s+/)

const NAME_END = re`(?=[\s/>=]|$)`
/** Any part of a start tag, as far as this line goes. */
const IN_TAG = `(?:"[^"]*"|'[^']*'|[^"'>])*?`
const STRING = ['"', "'", '`'].map((quote) => re`${quote}(?:\\.|[^\\${quote}])*${quote}`).join('|')
const PATH = re`[\p{L}_$][\w$]*(?:\.[\w$]+)*`

const captures = (...names) => Object.fromEntries(names.map((name, index) => [index + 1, { name }]))
const include = (...names) => names.map((name) => ({ include: name }))

const OPENER = 'punctuation.section.embedded.begin.webdyne'
const CLOSER = 'punctuation.section.embedded.end.webdyne'
const TAG_START = 'punctuation.definition.tag.begin.html'
const TAG_END = 'punctuation.definition.tag.end.html'
const HTML_TAG = 'entity.name.tag.html'
const OWN_TAG = 'keyword.control.webdyne'
const CODE = 'meta.embedded.webdyne source.ts'

/**
 * Code up to a closer that is not in a string. TypeScript's rules would run past it, as in `<?js if (a) { ?>`, so
 * they get only whole lines that lack it, and then the start of the line that has it.
 */
function codeUntil(closer) {
  const upToCloser = `(?>${STRING}|(?!${closer}).)*+(?=${closer})`
  const patterns = include('source.ts')
  return [
    { begin: `(?!${upToCloser})`, while: `^(?!${upToCloser})`, name: CODE, patterns },
    { match: `(${upToCloser})`, captures: { 1: { name: CODE, patterns } } },
  ]
}

const inlineCode = (opener, closer) => ({
  begin: `(${opener})`,
  beginCaptures: captures(OPENER),
  end: `(${closer})`,
  endCaptures: captures(CLOSER),
  patterns: codeUntil(closer),
})

const tag = (begin, scope) => ({
  begin: `(?i)${begin}`,
  beginCaptures: captures(TAG_START, scope),
  end: '(/?>)',
  endCaptures: captures(TAG_END),
  patterns: include('#attributes'),
})

/** The rest of a start tag, and the code that is its content. An attribute decides, and may be on any line. */
function codeTag(name, scope, { begin = `(<)(${name})${NAME_END}`, when, unless }) {
  const content = {
    begin: '(>)',
    beginCaptures: captures(TAG_END),
    end: re`(?i)(</)(${name})\s*(>)`,
    endCaptures: captures(TAG_START, scope, TAG_END),
    patterns: codeUntil(re`(?i:</${name}\s*>)`),
  }
  const ending = { match: '(/?>)', captures: captures(TAG_END) }
  const rest = (...patterns) => ({ end: '(?<=>)', patterns: [...patterns, ending, ...include('#attributes')] })
  const from = (attribute, rule) => ({ begin: re`(?i)(?<!\S)(?=${attribute})`, ...rule })
  const choice = when ? rest(from(when, rest(content))) : rest(from(unless, rest()), content)
  return { begin: `(?i)${begin}`, beginCaptures: captures(TAG_START, scope), name: 'meta.code.webdyne', ...choice }
}

const SERVER = re`(?:server${NAME_END}|type\s*=\s*["']?application/perl)`
const CALLS = `(?:handler|method|require)${NAME_END}`

const repository = {
  'hash-lines': { begin: re`\A(?=#)`, while: '^(?=#)', name: 'comment.line.number-sign.webdyne' },

  sections: {
    patterns: [
      {
        begin: re`^\s*(__(?:(?i:PERL)|JS|TS|CODE)__)\s*$`,
        beginCaptures: captures(OWN_TAG),
        end: '(?!)',
        contentName: CODE,
        patterns: include('source.ts'),
      },
      codeTag('script', HTML_TAG, { begin: re`(<)(script)(?=${IN_TAG}\s${SERVER})`, when: SERVER }),
    ],
  },

  tags: {
    patterns: [
      {
        begin: re`(?i)(?=<(?!(?:img|input|link|meta|source)\s)([a-z][\w:-]*)${IN_TAG}\snosubst${NAME_END}(?!${IN_TAG}/>))`,
        end: re`(?i)(?!\G)(?<=</\1>)`,
        name: 'meta.nosubst.webdyne',
        patterns: include('text.html.derivative'),
      },
      codeTag('perl', OWN_TAG, { unless: CALLS }),
      codeTag('(?:api|htmx|json)', OWN_TAG, { when: `perl${NAME_END}` }),
      codeTag(re`\w+`, HTML_TAG, { begin: re`(<)(\w+)(?=${IN_TAG}\sdata-webdyne-perl${NAME_END})`, unless: CALLS }),
      tag(`(</?)(${TAGS.join('|')})${NAME_END}`, OWN_TAG),
      tag(re`(</?)([a-z][\w-]*:[\w.:-]+)${NAME_END}`, 'support.class.component.webdyne'),
    ],
  },

  attributes: {
    patterns: [
      {
        match: re`(?i)(?<!\S)(handler)(=)(["'])([\w$:]+)(\3)`,
        captures: captures(
          'entity.other.attribute-name.html',
          'punctuation.separator.key-value.html',
          'string.quoted.html',
          'entity.name.function.webdyne',
          'string.quoted.html',
        ),
      },
      ...include('#spread', '#substitutions', 'text.html.basic#attribute'),
    ],
  },

  spread: { match: re`\.{3}(?=\$\{)`, name: 'keyword.operator.spread.webdyne' },

  substitutions: {
    patterns: [
      { match: re`\\(?:[$+*^]\{|\$<|!\{!|<\?)`, name: 'constant.character.escape.webdyne' },
      {
        begin: re`(\$\{)`,
        beginCaptures: captures(OPENER),
        end: re`(\})`,
        endCaptures: captures(CLOSER),
        contentName: CODE,
        patterns: include('source.ts#expression'),
      },
      ...[
        re`(\$<)(?!br>)(${PATH})(>)(?!.*</\2>)`,
        re`(\+\{)((?=[\d.-]*[\p{L}_])[\w.\[\]-]+)(\})`,
        re`(\*\{)([A-Z_][A-Z\d_]*)(\})`,
        re`(\^\{)(method|protocol|scheme|uri|path|url|base|hostname|ip)(\})`,
      ].map((match) => ({ match, captures: captures(OPENER, 'variable.other.webdyne', CLOSER) })),
      inlineCode(re`<\?(?:=|(?i:js)(?![\w$.])|(?![a-z][\w:-]*\s+[a-z][\w:-]*=["']))`, re`\?>`),
      inlineCode(re`!\{!`, re`!\}`),
    ],
  },
}

const UNREAD = 'comment | source.ts | meta.embedded.block source.js | meta.embedded.block source.css'
const inject = (rule, within, except) => [`L:${within} - (${UNREAD} | ${except})`, { patterns: include(rule) }]

export default {
  name: 'webdyne',
  scopeName: 'text.html.webdyne',
  fileTypes: ['psp'],
  patterns: include('#hash-lines', 'text.html.derivative'),
  // Injections reach inside the elements that HTML's grammar reads itself, such as `<title>` and `<svg>`. They
  // also win over a rule's end, so `meta.code` keeps them from the end of a tag that holds code.
  injections: Object.fromEntries([
    inject('#sections', 'text.html.webdyne', 'meta.code | meta.attribute'),
    inject('#tags', 'text.html.webdyne', 'meta.code | meta.attribute | meta.nosubst'),
    inject('#substitutions', 'text.html.webdyne', 'meta.code | meta.nosubst | string.template.js'),
    inject('#substitutions', 'meta.code meta.attribute', 'meta.nosubst'),
    inject('#spread', 'meta.tag', 'meta.attribute | meta.nosubst'),
  ]),
  repository,
}
