import { snakeCase } from './page.ts'

/**
 * The members of `self` that an extension may not replace. The list never grows: a site's own extension may already
 * give the name of a newer built-in member, and then the extension's wins.
 */
const RESERVED = new Set(
  `CGI autonewline body cache_compile cache_inode cache_mtime cache_purge context cookie cookies cwd err filename form
  header include inode meta multi_param no_cache not_found on_end params partial print printf query r redirect render
  render_block render_reset render_time req request res reset_form say signal source_mtime status trigger upload
  uploads vars`.split(/\s+/),
)

export const isReservedMember = (name: string): boolean => RESERVED.has(snakeCase(name)) || name in Object.prototype
