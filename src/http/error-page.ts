import type { WebDyneError } from '../diagnostics/error.ts'
import type { ExcerptLine } from '../diagnostics/excerpt.ts'
import { reportOf } from '../diagnostics/report.ts'
import { escapeHtml } from '../html/escape.ts'

const STYLE = `
:root { color-scheme: light dark; --page: #f7f6f4; --card: #fff; --ink: #1f2328; --dim: #626a73; --rule: #dedcd8;
  --fault: #c0262d; --fault-wash: #fdeeee; --hint: #12664a; --hint-wash: #e7f5ee; --chip: #0000000f }
@media (prefers-color-scheme: dark) {
  :root { --page: #15171a; --card: #1d2024; --ink: #e7e9ec; --dim: #9aa3ad; --rule: #33383f;
    --fault: #ff8a8a; --fault-wash: #3a2024; --hint: #7fdcb4; --hint-wash: #172d25; --chip: #ffffff1a }
}
body { margin: 0; border-top: 4px solid var(--fault); background: var(--page); color: var(--ink);
  font: 16px/1.5 system-ui, sans-serif; overflow-wrap: anywhere }
main { max-width: 62rem; margin: 0 auto; padding: clamp(1.5rem, 6vw, 3.5rem) 1.25rem }
code, pre, figcaption, ol, .kind { font-family: ui-monospace, Menlo, Consolas, "DejaVu Sans Mono", monospace }
code { padding: .08em .3em; border-radius: .3em; background: var(--chip); font-size: .88em }
.kind { margin: 0; color: var(--fault); font-size: .875rem; font-weight: 600 }
h1 { margin: .4rem 0 1.5rem; font-size: 1.5rem; font-weight: 600; line-height: 1.4; white-space: pre-wrap }
figure { margin: 0; overflow: hidden; border: 1px solid var(--rule); border-radius: .5rem; background: var(--card) }
figcaption { padding: .6rem 1rem; border-bottom: 1px solid var(--rule); font-size: .875rem }
pre { display: grid; margin: 0; padding: .6rem 0; overflow-x: auto; font-size: .875rem; line-height: 1.65; tab-size: 4 }
.line { display: flex; padding-right: 1rem }
.line::before { content: attr(data-number); flex: none; width: 6ch; margin-right: 2ch; color: var(--dim);
  font-weight: 400; text-align: right }
.fault, .caret { background: var(--fault-wash); box-shadow: inset 3px 0 var(--fault) }
.caret { color: var(--fault); font-weight: 700; line-height: 1; user-select: none }
.hint { margin: 1.25rem 0 0; padding: .75rem 1rem; border-radius: .5rem; background: var(--hint-wash) }
.hint strong { margin-right: .5em; color: var(--hint) }
h2 { margin: 2rem 0 .4rem; color: var(--dim); font-size: .875rem; font-weight: 600 }
ol { margin: 0; padding: 0; font-size: .8125rem; line-height: 1.8; list-style: none }
footer { margin-top: 2.5rem; color: var(--dim); font-size: .8125rem }
`

const MAX_TITLE = 120

/** Messages put names between backticks. */
const prose = (text: string): string => escapeHtml(text).replace(/`([^`\n]+)`/g, '<code>$1</code>')

function excerptLine({ number, text, caretIndent }: ExcerptLine): string {
  const line = (style: string) => `<span class="${style}" data-number="${number}">${escapeHtml(text)}\n</span>`
  if (caretIndent === undefined) return line('line')
  return `${line('line fault')}<span class="line caret" aria-hidden="true">${caretIndent}^\n</span>`
}

const section = (title: string, items: readonly string[]): string =>
  items.length > 0 ? `<h2>${title}</h2><ol>${items.map((item) => `<li>${escapeHtml(item)}</li>`).join('')}</ol>` : ''

/** The page that a developer sees. It quotes the source, so it is only for requests that `errorShow` allows. */
export function errorPage(error: WebDyneError): string {
  const { code, reason, hint, place, excerpt, trail, frames } = reportOf(error)
  const source = `<pre tabindex="0">${excerpt.map(excerptLine).join('')}</pre>`
  return `<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="UTF-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="robots" content="noindex">
<title>${escapeHtml(reason.slice(0, MAX_TITLE))}</title>
<style>${STYLE}</style>
</head>
<body>
<main>
<p class="kind">${escapeHtml(`${error.status} · ${code}`)}</p>
<h1>${prose(reason)}</h1>
${place ? `<figure><figcaption>${escapeHtml(place)}</figcaption>${source}</figure>` : ''}
${hint ? `<p class="hint"><strong>Hint</strong> ${prose(hint)}</p>` : ''}
${section('Reached through', trail)}
${section('Stack', frames)}
<footer>This page shows because of the option <code>errorShow</code>, which is off by default in production.</footer>
</main>
</body>
</html>
`
}
