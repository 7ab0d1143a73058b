import { WebDyneError } from '../../diagnostics/error.ts'
import { calendarLines } from '../../html/calendar.ts'
import { Output } from '../../html/output.ts'
import type { Scope } from '../scope.ts'
import type { Wait } from '../steps.ts'
import type { Render } from '../template.ts'

function writeRewritten(out: Output, scope: Scope, render: Render, rewrite: (text: string) => string): Wait {
  const content = new Output()
  const write = (): undefined => void out.markup(rewrite(content.toString()))
  const wait = render(content, scope)
  if (wait !== undefined) content.waitFor(wait)
  return content.pending ? content.finished().then(write) : write()
}

/** Code that reads a variable which is not there fails with one of JavaScript's own errors. */
function ignoreUnknownVariable(error: unknown): undefined {
  const { code, cause } = error instanceof WebDyneError ? error : { code: undefined, cause: error }
  if (code !== 'unknown-variable' && !(cause instanceof ReferenceError || cause instanceof TypeError)) throw error
}

/** An Outlook comment with values in it. Only its own closer may end it, and an unknown variable drops it. */
export function comment(out: Output, scope: Scope, render: Render): Wait {
  try {
    return writeRewritten(out, scope, render, (text) => text.replace(/(--!?)>(?!$)/g, '$1&gt;'))?.catch(
      ignoreUnknownVariable,
    )
  } catch (error) {
    return ignoreUnknownVariable(error)
  }
}

export const calendar = (out: Output, scope: Scope, render: Render): Wait =>
  writeRewritten(out, scope, render, calendarLines)
