import { faultsOfCall } from '../../compiler/components.ts'
import type { WebDyneError } from '../../diagnostics/error.ts'
import { isInPackage } from '../../loading/modules/resolve.ts'
import type { SitePages } from './pages.ts'
import type { LintedPage } from './read.ts'

/** Each call must name a component, give its required props, and fill only its slots. */
export function checkComponentCalls(page: LintedPage, pages: SitePages): WebDyneError[] {
  return page.manifest.components.flatMap((call) => {
    const component = pages.component(call.name)
    if (!component) return pages.components.unknown(call.name, page.at(call.at))
    if (component.faults.length === 0) return [...faultsOfCall(call, page.source, component)]
    // A fault may have hidden a slot. The site's own components are checked in their turn.
    return isInPackage(component.source.file) ? component.faults : []
  })
}
