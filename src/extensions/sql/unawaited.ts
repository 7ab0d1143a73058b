import { type Page, WebDyneError } from '../../extension-api.ts'
import { reportIfUnawaited as reportLater } from '../../unawaited.ts'
import { isSqlError } from './errors.ts'

/** A failure that the page has not waited for by the end of its response goes to `onError`. */
export const reportIfUnawaited = <Result>(self: Page, work: Promise<Result>): Promise<Result> =>
  reportLater(
    work,
    (error) => self.context.isRedirect(error) || self.context.site.report(error),
    (check) => self.onEnd(check),
  )

/** As `reportIfUnawaited`. The error is made anew here, where the stack leads to the line of the page that waits. */
export function fromPage<Result>(self: Page, work: () => Promise<Result>): Promise<Result> {
  async function withPageStack(): Promise<Result> {
    try {
      return await work()
    } catch (error) {
      throw isSqlError(error) ? new WebDyneError(error.code, error.reason, error) : error
    }
  }
  return reportIfUnawaited(self, withPageStack())
}
